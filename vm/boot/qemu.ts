import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../io/input-error.js";
import { runTool } from "../tools.js";
import type { Architecture } from "./architectures.js";
import { deviceTreeAdditions } from "./device-tree.js";
import { cpuRanks, type GuestMachine, physicalCores, type Topology } from "./machine.js";

const MAX_GIC_V2_CPUS = 8;
export const DEFAULT_MEMORY_MIB = 1024;

async function writeDeviceTree(board: string[], topology: Topology, cwd: string): Promise<void> {
  await runTool("qemu-system-aarch64", [...board, "-machine", "dumpdtb=qemu.dtb"], { cwd });
  await runTool("dtc", ["-q", "-o", "board.dts", "qemu.dtb"], { cwd });
  appendFileSync(join(cwd, "board.dts"), deviceTreeAdditions(topology));
  await runTool("dtc", ["-q", "-o", "board.dtb", "board.dts"], { cwd });
}

/** Refuses a topology that the architecture's board cannot have. */
export function assertFitsBoard(architecture: Architecture, topology: Topology): void {
  const cores = physicalCores(topology);
  const threads = cores[0].cpus.length;
  const regular = cores.every(
    ({ cpus }) => cpus.length === threads && cpus.every((cpu, index) => cpu === cpus[0] - (cpus[0] % threads) + index),
  );
  if (architecture === "x86-64" && !regular) {
    throw new InputError("--smt: on x86-64 every core has the same number of threads, side by side. Use --arch arm64");
  }
}

function pcProcessorOptions(topology: Topology): string[] {
  const cores = physicalCores(topology);
  const threads = cores[0].cpus.length;
  // Linux warns of a socket that spans nodes, and believes in second threads only on Intel's processors.
  const sockets = (topology.nodes ?? 1) > 1 ? cores.length : 1;
  const layout = `${cores.length * threads},sockets=${sockets},threads=${threads}`;
  return ["-smp", layout, "-cpu", threads > 1 ? "qemu64,vendor=GenuineIntel" : "qemu64"];
}

function memoryOptions(machine: GuestMachine): string[] {
  const { nodes = 1, memoryMiB = DEFAULT_MEMORY_MIB } = machine;
  if (nodes === 1) return ["-m", String(memoryMiB)];
  const eachMiB = Math.ceil(memoryMiB / nodes / 128) * 128;
  const options = ["-m", String(eachMiB * nodes)];
  for (let node = 0; node < nodes; node++) {
    const cpus = physicalCores(machine).flatMap((core) => (core.node === node ? core.cpus : []));
    options.push("-object", `memory-backend-ram,id=node${node},size=${eachMiB}M`);
    options.push("-numa", [`node,memdev=node${node}`, ...cpus.map((cpu) => `cpus=${cpu}`)].join());
  }
  return options;
}

function acceleratorOptions(architecture: Architecture, clock: GuestMachine["clock"]): string[] {
  if (clock === "counted") return ["-icount", "shift=0,sleep=off"];
  // x86 Linux patches its code through a temporary breakpoint. With several threads, QEMU 7.2 can keep a translation of
  // that breakpoint after it is gone: 6.12 then oopses, and 6.1 traps for ever.
  return ["-accel", `tcg,thread=${architecture === "x86-64" ? "single" : "multi"}`];
}

/**
 * Arguments for a QEMU that runs in `folder`: it boots the file `initramfs`, and writes the files `console` and
 * `results`. The guest has no network, disk or shared folder.
 */
export async function qemuArguments(
  architecture: Architecture,
  image: string,
  machine: GuestMachine,
  folder: string,
): Promise<string[]> {
  const { cores, clock, bootParameters = [] } = machine;
  assertFitsBoard(architecture, machine);
  const cpuCount = cpuRanks(cores).length;
  const board = [
    ...["-nodefaults", "-no-user-config", "-nic", "none", "-display", "none", "-no-reboot"],
    ...memoryOptions(machine),
    ...acceleratorOptions(architecture, clock),
  ];
  // At new addresses, QEMU would translate a program afresh each time it starts. Self-tests take seconds.
  const always = ["panic=-1", "oops=panic", "mitigations=off", "norandmaps", "cryptomgr.notests"];
  const boot = (console: string, ...extra: string[]): string[] => [
    ...["-kernel", image, "-initrd", "initramfs", "-serial", "file:console"],
    ...["-append", [`console=${console}`, ...always, ...extra, ...bootParameters].join(" ")],
  ];
  if (architecture === "x86-64") {
    // The timer checks take seconds under emulation, and can fail on a busy host.
    const quick = ["no_timer_check", "tsc=reliable"];
    // guest/init/init.c starts the other CPUs.
    const append = boot("ttyS0", ...quick, "maxcpus=1");
    return [...board, "-machine", "pc", ...pcProcessorOptions(machine), ...append, "-serial", "file:results"];
  }
  board.push("-machine", `virt,gic-version=${cpuCount > MAX_GIC_V2_CPUS ? 3 : 2}`, "-cpu", "cortex-a57");
  board.push("-smp", String(cpuCount));
  await writeDeviceTree(board, machine, folder);
  return [
    ...[...board, "-dtb", "board.dtb", ...boot("ttyAMA0")],
    ...["-device", "virtio-serial-device", "-chardev", "file,id=results,path=results"],
    ...["-device", "virtconsole,chardev=results"],
  ];
}
