/** Finds where side B loses most, counting only a loss that survives small changes to the workload. */
import { type Draft, resolveDraft } from "../../search/draft.js";
import { NUDGES, nudged } from "../../search/nudge.js";
import type { SearchOptions } from "../../search/options.js";
import type { Pool } from "../../search/pool.js";
import { type Case, shrink } from "../../search/shrink.js";
import { TIE } from "../../simulator/results/standing.js";
import type { Workload } from "../../simulator/workload/workload.js";
import { type GateLimits, isGated, type Judgement, judgeRuns, type Limit } from "../gate.js";
import type { Duel } from "./duel.js";

export type Duels = Pool<Workload, Duel>;

/** With no gate, B is judged on fairness and on the worst slowdown, and loses by anything over a tie. */
const OVER_A_TIE = { amount: 100 * TIE, percent: true };
const UNGATED: GateLimits = { maxUnfairnessIncrease: OVER_A_TIE, maxSlowdownIncrease: OVER_A_TIE };

export interface Loss {
  /** On the workload itself. */
  judged: Judgement;
  /** The least that it is on the workload and its neighbours. */
  lasting: Judgement;
}

export function isPastLimit({ lasting }: Loss): boolean {
  return lasting.excess > 0;
}

export class Losses {
  /** For each limit, the workload whose lasting loss is furthest past it, or nearest to it. */
  readonly worst = new Map<Limit, Case<Loss>>();
  /** For each limit, how many workloads had its figure. */
  readonly applied = new Map<Limit, number>();
  /** For each limit, on how many workloads a loss was past it, and went away under small changes. */
  readonly dismissed = new Map<Limit, number>();
  private readonly limits: GateLimits;
  private readonly leastExcess: number;

  constructor(
    private readonly duels: Duels,
    options: GateLimits & Pick<SearchOptions, "verdictOnly">,
  ) {
    this.limits = isGated(options) ? options : UNGATED;
    this.leastExcess = options.verdictOnly ? 0 : -Infinity;
  }

  /** Neighbours are played only for a loss that would be the worst so far, and only while it still would. */
  async add(draft: Draft, played: Duel): Promise<void> {
    const all = this.judge(played);
    for (const { limit } of all) this.applied.set(limit, (this.applied.get(limit) ?? 0) + 1);
    const isRecord = ({ limit, excess }: Judgement): boolean =>
      excess > (this.worst.get(limit)?.shown.lasting.excess ?? this.leastExcess);
    const losses = await this.lasting(resolveDraft(draft), all, isRecord);
    for (const shown of losses) this.worst.set(shown.judged.limit, { draft, shown });
    for (const { limit, excess } of all) {
      const worst = this.worst.get(limit);
      if (excess > 0 && !(worst && isPastLimit(worst.shown)))
        this.dismissed.set(limit, (this.dismissed.get(limit) ?? 0) + 1);
    }
  }

  /** Over all the limits. */
  worstOfAll(): Case<Loss> | undefined {
    return [...this.worst.values()].sort((a, b) => b.shown.lasting.excess - a.shown.lasting.excess)[0];
  }

  /** It keeps half of its margin over the limit or, within the limit, half of its loss. */
  shrink(found: Case<Loss>, applies: (workload: Workload) => boolean): Promise<Case<Loss>> {
    const { limit, loss, excess } = found.shown.lasting;
    const keeps = (one: Judgement): boolean =>
      one.limit === limit && (excess > 0 ? one.excess > excess / 2 : one.loss > loss / 2 && one.excess <= 0);
    const shows = async (workload: Workload): Promise<Loss | undefined> => {
      if (!applies(workload)) return undefined;
      return (await this.lasting(workload, this.judge(await this.duels.ask(workload)), keeps))[0];
    };
    return shrink(found, shows, { shorten: false });
  }

  private judge({ a, b }: Duel): Judgement[] {
    return a.unfairness === null || b.unfairness === null ? [] : judgeRuns(this.limits, a, b);
  }

  /** Those of a workload's judgements that are losses, and are `wanted`, there and on every neighbour. */
  private async lasting(
    workload: Workload,
    all: readonly Judgement[],
    wanted: (judgement: Judgement) => boolean,
  ): Promise<Loss[]> {
    const counts = (one: Judgement): boolean => (one.excess > 0 || one.loss > TIE) && wanted(one);
    let losses = all.filter(counts).map((judged) => ({ judged, lasting: judged }));
    for (let nudge = 0; nudge < NUDGES && losses.length > 0; nudge++) {
      const played = await this.duels.ask(nudged(workload, nudge));
      // A fault of B there is no reason to think the loss chance.
      if (played.b.fault) continue;
      const again = this.judge(played).filter(counts);
      losses = losses.flatMap(({ judged, lasting }) => {
        const there = again.find(({ limit }) => limit === judged.limit);
        return there ? { judged, lasting: there.excess < lasting.excess ? there : lasting } : [];
      });
    }
    return losses;
  }
}
