/**
 * Finds each sample's speedup factor. A program reaches the same point later on a small core, so samples are matched
 * by instructions retired, never by time: the factor is the small core's time for those instructions over the big's.
 */
import { InputError } from "../io/input-error.js";
import type { ClocksMhz, CoreTypeName, Example, Run, Sample } from "./readers/samples.js";
import type { Warnings } from "./readers/warnings.js";

// A shorter visit to a core type is mostly cold caches.
const LEAST_SHARE_OF_INTERVAL = 0.1;
const LEAST_OVERLAP = 0.5;

/** A sample, and the stretch of its run's instructions that it speaks for. */
interface Span {
  run: Run;
  sample: Sample;
  start: number;
  end: number;
  nsPerInstruction: number;
}

function spansOf(run: Run, clocks: ClocksMhz, warnings: Warnings): Span[] {
  const timeOf = ({ ranNs, cycles, coreType }: Sample): number =>
    ranNs || ((cycles ?? 0) * 1000) / (clocks[coreType] ?? Infinity);
  if (!run.intervals.some((samples) => samples.some(timeOf))) {
    throw new InputError(
      `${run.file}: the samples have no times. Record them (pmctrack -E, or a time_ms column), or count cycles and give the clock rates, as in --mhz 1100/850.`,
    );
  }
  const spans: Span[] = [];
  let start = 0;
  for (const samples of run.intervals) {
    const end = samples.reduce((sum, { instructions }) => sum + instructions, start);
    const intervalNs = samples.reduce((sum, sample) => sum + timeOf(sample), 0);
    for (const sample of samples) {
      const ranNs = timeOf(sample);
      if (ranNs === 0) warnings.add(run.file, "left out a sample of unknown length");
      else if (ranNs < LEAST_SHARE_OF_INTERVAL * intervalNs)
        warnings.add(run.file, "left out a brief visit to another core type");
      else spans.push({ run, sample, start, end, nsPerInstruction: ranNs / sample.instructions });
    }
    start = end;
  }
  return spans;
}

/** The mean time an instruction takes between two positions. Undefined where too little of that was sampled. */
type Pace = (start: number, end: number) => number | undefined;

/** Repeated runs are averaged where they overlap. */
function paceOf(spans: Span[]): Pace {
  const edges = spans
    .flatMap(({ start, end, nsPerInstruction }) => [
      { position: start, runs: 1, pace: nsPerInstruction },
      { position: end, runs: -1, pace: -nsPerInstruction },
    ])
    .sort((a, b) => a.position - b.position);

  // At each edge: the totals so far, and the runs and the sum of their paces from there on.
  const marks = [{ position: 0, sampled: 0, ns: 0, runs: 0, paces: 0 }];
  const totalsAt = (mark: (typeof marks)[number], position: number): { sampled: number; ns: number } => {
    const length = mark.runs > 0 ? position - mark.position : 0;
    return { sampled: mark.sampled + length, ns: mark.ns + (length && (length * mark.paces) / mark.runs) };
  };
  for (const { position, runs, pace } of edges) {
    const last = marks[marks.length - 1];
    const open = last.runs + runs;
    marks.push({ position, ...totalsAt(last, position), runs: open, paces: open === 0 ? 0 : last.paces + pace });
  }

  function upTo(position: number): { sampled: number; ns: number } {
    let low = 0;
    for (let high = marks.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (marks[middle].position <= position) low = middle;
      else high = middle;
    }
    return totalsAt(marks[low], position);
  }

  return (start, end) => {
    const [from, to] = [upTo(start), upTo(end)];
    const sampled = to.sampled - from.sampled;
    return sampled >= LEAST_OVERLAP * (end - start) ? (to.ns - from.ns) / sampled : undefined;
  };
}

function pairProgram(program: string, spans: Span[], warnings: Warnings): Example[] {
  const on = (coreType: CoreTypeName): Span[] => spans.filter(({ sample }) => sample.coreType === coreType);
  const lacking = (["big", "small"] as const).find((coreType) => on(coreType).length === 0);
  if (lacking) {
    warnings.add(spans[0].run.file, `left out ${program}, which has no samples from a ${lacking} core`);
    return [];
  }
  const paces = { big: paceOf(on("big")), small: paceOf(on("small")) };
  return spans.flatMap(({ run, sample: { coreType, metrics }, start, end, nsPerInstruction }) => {
    const [big, small] = (["big", "small"] as const).map((side) =>
      side === coreType ? nsPerInstruction : paces[side](start, end),
    );
    if (big && small) return [{ program, coreType, metrics, sf: small / big }];
    warnings.add(run.file, "left out a sample whose instructions the other core type did not run");
    return [];
  });
}

export function pairSamples(runs: readonly Run[], clocks: ClocksMhz, warnings: Warnings): Example[] {
  const byProgram = new Map<string, Span[]>();
  for (const span of runs.flatMap((run) => spansOf(run, clocks, warnings))) {
    const spans = byProgram.get(span.run.program) ?? [];
    byProgram.set(span.run.program, spans);
    spans.push(span);
  }
  return [...byProgram].flatMap(([program, spans]) => pairProgram(program, spans, warnings));
}
