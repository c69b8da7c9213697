import * as fs from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../io/locations.js";
import { pack } from "../build/archive.js";
import { buildGuestModule } from "../build/guest-modules.js";
import type { GuestKernel } from "../build/kbuild.js";
import { fetchPackages } from "../build/packages.js";
import { buildProgram } from "../build/programs.js";
import { type Files, writeFiles } from "../cache.js";
import { type Copy, copyInto, datingSteps, findCopies, WORK_FOLDER } from "../workload/copies.js";
import { cpuRanks, type GuestMachine } from "./machine.js";
import { formatScript, type GuestStep } from "./script.js";
import { SLOW_CORES_FILE, type Speeds, slowingSteps } from "./speeds.js";

const ENERGY_MODEL_FILE = "guest_energy.ko";
const INIT_SOURCES = ["init.c", "port.c", "command.c"];

/** What a guest is, holds and does. */
export interface GuestContents {
  kernel: GuestKernel;
  machine: GuestMachine;
  script: GuestStep[];
  /** Host files to copy in, by their name in the guest's root. */
  binaries?: Record<string, string>;
  files?: Files;
  /** Debian packages. Even an empty list brings busybox and the C library. */
  packages?: readonly string[];
  /** Host files and folders to copy into /work, where commands run. */
  copies?: readonly string[];
  /** Makes the small cores really slower. It needs the counted clock. */
  speeds?: Speeds;
  /** For each core type, what the kernel's energy model says that a busy core draws. */
  busyWatts?: number[];
}

function preparations({ machine, packages, copies, speeds, busyWatts }: GuestContents, found: Copy[]): GuestStep[] {
  const steps: GuestStep[] = [];
  // make distrusts files from the future.
  if (packages || copies) steps.push(["set-clock", Math.ceil(Date.now() / 1000)]);
  for (const step of datingSteps(found)) steps.push(step);
  // It leaves alone the names that packages have taken.
  if (packages) steps.push(["run", "/bin/busybox", "--install", "-s", "/usr/bin"]);
  if (busyWatts) {
    const milliwatts = cpuRanks(machine.cores).map((rank) => Math.round(busyWatts[rank] * 1000));
    steps.push(["insmod", `/${ENERGY_MODEL_FILE}`, `milliwatts=${milliwatts}`]);
  }
  if (speeds && machine.clock !== "counted") throw new Error("Emulated speeds need the counted clock");
  return speeds ? [...steps, ...slowingSteps(machine.cores, speeds)] : steps;
}

/** Writes the file `initramfs` in `folder`, and returns its size. */
export async function writeInitramfs(contents: GuestContents, folder: string): Promise<number> {
  const { kernel, script, files, packages, copies, speeds, busyWatts } = contents;
  const found = findCopies(copies ?? []);
  const root = join(folder, "root");
  const archive = join(folder, "initramfs");
  writeFiles(root, { ...files, script: formatScript([...preparations(contents, found), ...script]) });
  const binaries = {
    ...contents.binaries,
    ...Object.fromEntries((kernel.drivers ?? []).map((path, index) => [`driver-${index}.ko`, path])),
    ...(speeds && { [SLOW_CORES_FILE]: await buildGuestModule(kernel, "slow-cores") }),
    ...(busyWatts && { [ENERGY_MODEL_FILE]: await buildGuestModule(kernel, "energy-model") }),
    init: await buildProgram(kernel.architecture, ...INIT_SOURCES.map((name) => packagePath("vm/guest/init", name))),
  };
  for (const [name, path] of Object.entries(binaries)) fs.copyFileSync(path, join(root, name));
  if (copies) copyInto(join(root, WORK_FOLDER), found);
  await pack(root, archive);
  if (packages) {
    const fetched = await fetchPackages(kernel.architecture, packages, console.error);
    for await (const chunk of fs.createReadStream(fetched.archive, { highWaterMark: 2 ** 24 })) {
      fs.appendFileSync(archive, chunk);
    }
  }
  return fs.statSync(archive).size;
}
