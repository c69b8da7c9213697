/** The programs of a workload file, as acfs-measure is told them. */
import { coreTypeName } from "../io/format.js";
import { InputError } from "../io/input-error.js";
import { findName } from "../io/suggest.js";
import { printable, readText } from "../io/text.js";
import { readDocument } from "../replay/simulator/workload/document.js";
import { findBuiltinWorkload, MAX_WORKLOAD_BYTES } from "../replay/simulator/workload/load.js";
import { resolveWorkload } from "../replay/simulator/workload/resolve.js";
import { type App, allowsRank, type Workload } from "../replay/simulator/workload/workload.js";

const ONLY_REAL = "measure runs only real programs; acfs simulate and acfs vm can run it";

type Fields = Record<string, unknown>;

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function field(fields: Fields, key: string): unknown {
  return fields[findName(key, Object.keys(fields)) ?? key];
}

function fillIn(fields: Fields, key: string, value: unknown): void {
  fields[findName(key, Object.keys(fields)) ?? key] ??= value;
}

/** The platform and the speedup factors are what is being measured, so the file need not give them. */
export async function loadPrograms(typed: string): Promise<Workload> {
  if (findBuiltinWorkload(typed))
    throw new InputError(`${typed}: is a model of the paper's programs, and ${ONLY_REAL}`);
  const name = typed === "-" ? "standard input" : typed;
  const text = readText(typed === "-" ? "/dev/stdin" : typed, MAX_WORKLOAD_BYTES);
  if (text.trim() === "" || text.includes("\0"))
    throw new InputError(`${printable(name)}: is no workload, which is JSON or YAML. A program goes after --command`);
  const document = await readDocument(name, text.replaceAll("\u00a0", " "));
  if (isFields(document.value)) {
    const apps = field(document.value, "apps");
    fillIn(document.value, "platform", [1, 1]);
    for (const app of Array.isArray(apps) ? apps.filter(isFields) : []) if (field(app, "command")) fillIn(app, "sf", 1);
  }
  const workload = resolveWorkload(document);
  const modelled = workload.apps.find(({ command }) => !command);
  if (modelled) throw new InputError(printable(`${name}: ${modelled.name} has no command, and ${ONLY_REAL}`));
  return workload;
}

function shellLine(words: readonly string[]): string {
  if (words.length === 3 && words[0] === "sh" && words[1] === "-c") return words[2];
  const quoted = words.map((word) => (/^[\w./+,:@%=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`));
  return `exec ${quoted.join(" ")}`;
}

/** Core types go by name, since the machine may have more or fewer than the workload's platform. */
function allowedTypes({ affinity }: App, { length }: readonly number[]): string[] {
  const ranks = [...Array(length).keys()].filter((rank) => allowsRank(affinity, rank));
  const names = ranks.map((rank) => coreTypeName(rank, length).replace(/^rank .*/, "middle"));
  return ranks.length < length ? [`--on=${names.join()}`] : [];
}

export function programArguments({ apps, cores }: Workload): string[] {
  return apps.flatMap((app) => [
    `--command=${shellLine(app.command ?? [])}`,
    `--name=${app.name}`,
    `--weight=${app.weight}`,
    `--tag=${app.tag ?? 0}`,
    `--arrival=${app.arrivalSeconds}`,
    ...(app.restart === "never" ? ["--once"] : []),
    ...allowedTypes(app, cores),
  ]);
}
