/** Writes models as a DSL module. Users keep these files, so what one imports must go on working. */
import { printable } from "../io/text.js";
import { describeModels, summarize } from "./describe.js";
import type { Model, Term } from "./fit.js";
import { METRICS } from "./readers/samples.js";
import type { TrainedModel } from "./train.js";

const FIRST_LINE = "// A counter model of the speedup factor, written by `acfs train`.";
const ONE = 1000;

export function isModelModule(head: Buffer): boolean {
  return head
    .toString("utf8")
    .replace(/^\uFEFF/, "")
    .startsWith(FIRST_LINE);
}

/** Rounds each metric's running total and not its steps, so that rounding errors do not add up. */
function wholeTerms({ terms }: Model): Term[] {
  const totals = METRICS.map(() => 0);
  return terms
    .map(({ metric, threshold, step }) => {
      const before = Math.round(totals[metric] * ONE);
      totals[metric] += step;
      return { metric, threshold, step: Math.round(totals[metric] * ONE) - before };
    })
    .filter(({ step }) => step !== 0);
}

function printModel({ coreType, model }: TrainedModel): string {
  const table = `${coreType.toUpperCase()}_TERMS`;
  const rows = wholeTerms(model).map(
    ({ metric, threshold, step }) =>
      `  { metric: ${METRICS[metric].constant}, threshold: ${threshold}, step: ${step} },\n`,
  );
  const [base, lowest, highest] = [model.base, model.lowest, model.highest].map((sf) => Math.round(sf * ONE));
  const start = `function ${coreType}CoreSf`;
  if (rows.length === 0) return `${start}(): Fixed {\n  return ${base};\n}\n`;
  return `const ${table} = [
${rows.join("")}];

${start}(sample: Sample): Fixed {
  let sf = ${base};
  for (const row of ${table}) sf += term(sample, row.metric, row.threshold, 0, row.step);
  return clamp(sf, ${lowest}, ${highest});
}
`;
}

function printImport(names: string[], from: string): string {
  const line = `import { ${names.join(", ")} } from "${from}";\n`;
  return line.length <= 121 ? line : `import {\n${names.map((name) => `  ${name},\n`).join("")}} from "${from}";\n`;
}

function comment(text: string): string {
  const lines = text.split(/\r\n|[\n\r\u2028\u2029]/);
  // A line that starts with @ could be a directive to the type checker.
  return lines.map((line) => `// ${printable(line).replace(/^\s*@/, "(at)")}`.trimEnd()).join("\n");
}

/** `notes` are the user's own words on the samples, such as whose they are. */
export function printModelModule(models: readonly TrainedModel[], notes: readonly string[] = []): string {
  const used = [...new Set(models.flatMap(({ model }) => wholeTerms(model).map(({ metric }) => METRICS[metric])))];
  const call = (coreType: string): string | undefined => {
    const trained = models.find((one) => one.coreType === coreType);
    return trained && `${coreType}CoreSf(${wholeTerms(trained.model).length > 0 ? "sample" : ""})`;
  };
  const needsHardware = used.some(({ count }) => count !== "pageFaults");
  const imports = [
    printImport(
      [...(used.length > 0 ? ["clamp"] : []), "coreTypeCount", "type Fixed", "type Sample", "type Thread"],
      "acfs/dsl",
    ),
    used.length > 0
      ? printImport([...used.map(({ constant }) => constant).sort(), "term"], "acfs/lib/counter-model")
      : "",
    printImport(["sampleIpc"], "acfs/lib/ipc-sampling"),
    printImport(["takeEstimate"], "acfs/lib/speedup"),
  ];
  return `${FIRST_LINE}
${[...notes, "", describeModels(models.map(summarize)), ""].map(comment).join("\n")}
// Thresholds, steps and speedup factors are in thousandths. A step counts when its metric is above its threshold.
${imports.join("")}
${models.map(printModel).join("\n")}
/** The speedup factor that a sample points to, or 0 when the model cannot tell. */
export function predictSf(sample: Sample): Fixed {
  if (sample.${needsHardware ? "instructions" : "ranNs"} === 0) return 0;
  if (sample.coreType.rank === 0) return ${call("big")};
  return sample.coreType.rank === coreTypeCount() - 1 ? ${call("small")} : ${call("middle") ?? 0};
}

export function onCounters(thread: Thread, sample: Sample): void {
  const sf = predictSf(sample);
  if (sf > 0) takeEstimate(thread, sample, sf);
  else sampleIpc(thread, sample);
}
`;
}
