/** What the workloads of a diff's search have shown, and the verdicts that follow. */
import { counted } from "../../../io/format.js";
import { bySize, type Draft } from "../../search/draft.js";
import type { SearchOptions } from "../../search/options.js";
import type { Case } from "../../search/shrink.js";
import {
  type GateLimits,
  type GateResult,
  givenLimits,
  type Limit,
  lackOf,
  limitWords,
  passUnlessInDoubt,
} from "../gate.js";
import type { DiffResult, Unexercised } from "../result.js";
import type { Duel } from "./duel.js";
import { type Duels, isPastLimit, type Loss, Losses } from "./losses.js";

function smaller(known: Case<Duel> | undefined, found: Case<Duel>): Case<Duel> {
  return known && bySize(known.draft, found.draft) <= 0 ? known : found;
}

function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function describeLoss({ judged, lasting }: Loss): string {
  return `${judged.change}, and small changes to the workload leave it at least ${percent(lasting.loss)} worse.`;
}

export class Tally {
  runs = 0;
  /** On how many workloads the sides decide differently. */
  parted = 0;
  smallest: Case<Duel> | undefined;
  /** The smallest on which B faults. */
  fault: Case<Duel> | undefined;
  readonly losses: Losses;
  private faultsOfA = 0;
  private cutShort = 0;

  constructor(
    duels: Duels,
    private readonly limits: GateLimits & Pick<SearchOptions, "verdictOnly">,
  ) {
    this.losses = new Losses(duels, limits);
  }

  get failsGate(): boolean {
    const worst = this.losses.worstOfAll();
    return this.fault !== undefined || (worst !== undefined && isPastLimit(worst.shown));
  }

  async add(draft: Draft, shown: Duel): Promise<void> {
    const { parted, a, b } = shown;
    this.runs++;
    if (parted) this.parted++;
    if (parted) this.smallest = smaller(this.smallest, { draft, shown });
    if (b.fault) this.fault = smaller(this.fault, { draft, shown });
    if (a.fault) this.faultsOfA++;
    if (parted && b.unfairness !== null && b.cutShort) this.cutShort++;
    await this.losses.add(draft, shown);
  }

  verdict(interrupted: boolean): Pick<DiffResult, "verdict" | "reason"> {
    if (this.parted > 0) return { verdict: "differ", reason: null };
    if (this.fault) return { verdict: "inconclusive", reason: `both sides fault: ${this.fault.shown.b.fault}` };
    return interrupted
      ? { verdict: "inconclusive", reason: "the search was interrupted" }
      : { verdict: "agree", reason: null };
  }

  gate(interrupted: boolean, unexercised: readonly Unexercised[]): GateResult {
    if (this.fault) return { verdict: "fail", findings: [`B faults: ${this.fault.shown.b.fault}.`] };
    const limits = givenLimits(this.limits);
    const findings = limits.flatMap((limit) => this.findingOn(limit));
    if (this.failsGate) return { verdict: "fail", findings };
    if (this.faultsOfA > 0)
      findings.push(`A faults on ${counted(this.faultsOfA, "workload")}, where no limit applies.`);
    const doubts = [
      interrupted ? "the search was interrupted" : null,
      this.cutShort > 0 ? `B was stopped at the time limit on ${counted(this.cutShort, "workload")}` : null,
      ...limits
        .filter((limit) => !this.losses.applied.has(limit))
        .map((limit) => lackOf(limit) ?? "no workload gave figures to compare"),
    ];
    return passUnlessInDoubt(this.limits, findings, doubts, unexercised);
  }

  private findingOn(limit: Limit): string[] {
    const { worst, applied, dismissed } = this.losses;
    const loss = worst.get(limit)?.shown;
    if (loss && isPastLimit(loss)) return [`${loss.judged.finding} Small changes to the workload leave it over.`];
    if (!applied.has(limit)) return [];
    const [flag, amount] = limitWords({ [limit]: this.limits[limit] });
    const chance = dismissed.has(limit)
      ? ` On ${dismissed.get(limit)}, a greater loss did not survive small changes to the workload.`
      : "";
    return [`${flag} ${amount} holds on ${counted(applied.get(limit) ?? 0, "workload")}.${chance}`];
  }
}
