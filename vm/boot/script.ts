/** A step of the script that guest/init/init.c follows. */
export type GuestStep =
  | ["write", path: string, text: string]
  | ["copy" | "record", source: string, target: string]
  | ["insmod", path: string, parameters?: string]
  | ["run" | "start", program: string, ...args: string[]]
  | ["command", name: string, user: number, toldSf: number, ...argv: string[]]
  | ["sleep", ms: number]
  | ["set-clock", seconds: number]
  | ["set-file-time", path: string, ms: number]
  | ["wait" | "stop-recording"];

export function formatScript(script: readonly GuestStep[]): string {
  return script.flatMap((step) => [step.length, ...step].map((word) => `${word}\0`)).join("");
}
