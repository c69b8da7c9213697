import type { Command } from "commander";
import { coreTypeName, formatTable } from "../io/format.js";
import { indent, wrapped } from "../io/layout.js";
import { printable } from "../io/text.js";
import { loadPolicy } from "../replay/engine/load/load.js";
import {
  listBuiltins,
  listPolicy,
  type PolicyListing,
  type PolicySummary,
} from "../replay/engine/load/policy-listing.js";
import {
  listCatalogue,
  listWorkloads,
  type MachineListing,
  type WorkloadListing,
} from "../replay/simulator/workload/catalogue/listing.js";
import { addExamples, jsonOption, printResult } from "./conventions.js";

interface Listing {
  policies: PolicySummary[];
  workloads: WorkloadListing[];
  catalogue: MachineListing[];
}

function machineLines({ name, cores, programs }: MachineListing): string[] {
  const shape = cores.map((count, rank) => `${count} ${coreTypeName(rank, cores.length)}`).join(" + ");
  const lists = [...new Set(programs.map(({ sfBasis }) => sfBasis))].flatMap((basis) => {
    const alike = programs.filter(({ sfBasis }) => sfBasis === basis);
    return wrapped(`SF ${basis}: ${alike.map((program) => `${program.name}=${program.sf.toFixed(2)}`).join(", ")}`);
  });
  return [`${name}, ${shape} cores`, ...indent(lists)];
}

function describeAll({ policies, workloads, catalogue }: Listing): string {
  const summaries = policies.map(({ name, summary }) => [name, summary]);
  const mixes = workloads.map(({ name, platform, apps }) => [
    name,
    platform,
    apps.map((app) => (app.threads > 1 ? `${app.name} (${app.threads} threads)` : app.name)).join(", "),
  ]);
  return [
    "Policies; acfs list POLICY shows one's parameters and inputs",
    ...indent([formatTable(summaries, 2)]),
    "",
    "Workloads, from Table 1 of the ACFS paper",
    ...indent([formatTable(mixes, 3)]),
    "",
    'Catalogue; a workload takes a machine as "platform: juno", and a program as "program: juno/mcf"',
    ...indent(catalogue.flatMap(machineLines)),
  ].join("\n");
}

function describePolicy({ name, summary, parameters, inputs }: PolicyListing): string {
  const lines = parameters.flatMap((parameter) => [
    `${parameter.name}=${parameter.default}  (${printable(parameter.values)})`,
    ...indent(indent(wrapped(parameter.description))),
  ]);
  return [
    printable(name),
    ...indent(wrapped(summary)),
    "",
    lines.length > 0 ? "Parameters and their defaults; --set NAME=VALUE changes one" : "It has no parameters.",
    ...indent(lines),
    "",
    inputs.length > 0 ? `Optional inputs that it reads: ${inputs.join(", ")}` : "It reads no optional inputs.",
  ].join("\n");
}

export function define(command: Command): void {
  command
    .description("show the built-in policies, workloads and catalogue, or one policy's parameters and inputs")
    .argument("[POLICY]", "a built-in, a file, REV:PATH in git, or none for plain Linux")
    .addOption(jsonOption())
    .action(async (typed: string | undefined, { json }: { json?: boolean }) => {
      if (typed === undefined) {
        const all = { policies: listBuiltins(), workloads: listWorkloads(), catalogue: listCatalogue() };
        printResult(json, all, () => describeAll(all));
      } else {
        const policy = listPolicy(await loadPolicy(typed));
        printResult(json, policy, () => describePolicy(policy));
      }
    });
  addExamples(command, "acfs list", "acfs list acfs-learn", "acfs list mine.ts --json");
}
