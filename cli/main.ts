#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { fileError, InputError } from "../io/input-error.js";
import { packagePath } from "../io/locations.js";
import { acceptBothOutputFlags, Exit } from "./conventions.js";

type CommandModule = { define(command: Command): void };

// By task, as the help lists them. Loaded on demand: a command should not pay for the others' dependencies.
const TASKS: Record<string, Record<string, () => Promise<CommandModule>>> = {
  "Run a policy on this machine:": {
    run: () => import("./run.js"),
    measure: () => import("./measure.js"),
    status: () => import("./status.js"),
    record: () => import("./record.js"),
  },
  "Write a policy, and build it for Linux:": {
    init: () => import("./init.js"),
    list: () => import("./list.js"),
    check: () => import("./check.js"),
    generate: () => import("./generate.js"),
    train: () => import("./train.js"),
  },
  "Try policies in the simulator or a guest:": {
    simulate: () => import("./simulate.js"),
    compare: () => import("./compare.js"),
    sweep: () => import("./sweep.js"),
    vm: () => import("./vm.js"),
  },
  "Check a policy or a change:": {
    stress: () => import("./stress.js"),
    replay: () => import("./replay.js"),
    diff: () => import("./diff.js"),
  },
  "Read and convert traces:": {
    info: () => import("./info.js"),
    import: () => import("./import.js"),
    export: () => import("./export.js"),
  },
};

/** In a deleted folder, Node never returns from making the folders of a relative path. */
function requireWorkingFolder(): void {
  try {
    process.cwd();
  } catch {
    throw new InputError("acfs: the current folder no longer exists; change to one that does");
  }
}

async function main(): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const program = new Command("acfs").description(description).version(version).exitOverride();
  program.usage("<COMMAND> [options]");
  program.hook("preAction", requireWorkingFolder);
  program.showHelpAfterError("(add --help for the options and an example)");
  program.addHelpText("after", "\nExit: 0 done or agree, 1 differ, 2 bad input, 3 inconclusive.");
  const all = Object.entries(TASKS).flatMap(([task, commands]) =>
    Object.entries(commands).map(([name, load]) => ({ task, name, load })),
  );
  const typed = all.filter(({ name }) => name === process.argv[2]);
  for (const { task, name, load } of typed.length > 0 ? typed : all) {
    const command = program.command(name).helpGroup(task);
    (await load()).define(command);
    acceptBothOutputFlags(command);
  }
  program.commandsGroup("Help:").helpCommand("help [COMMAND]", "show a command's options and an example");
  await program.parseAsync();
}

function fail(thrown: unknown): void {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? Exit.Done : Exit.BadInput;
    return;
  }
  const error = fileError((thrown as NodeJS.ErrnoException | undefined)?.path ?? "acfs", thrown);
  if (error instanceof InputError) {
    console.error(error.message);
    process.exitCode = Exit.BadInput;
  } else {
    console.error("acfs failed through a bug of its own:", error);
    process.exitCode = Exit.Bug;
  }
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has seen enough; the exit code still carries the verdict.
  if (error.code !== "EPIPE") fail(fileError("standard output", error));
});
main().catch(fail);
