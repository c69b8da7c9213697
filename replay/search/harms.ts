/** Chooses which harmed workloads to show, so that the list has different causes rather than one cause many times. */
import { HARM_LIMIT, type Standing } from "./against-linux.js";
import { bySize, type Draft, type DraftApp } from "./draft.js";
import type { Case } from "./shrink.js";

export const MOST_HARMS = 12;
const KEPT_OF_A_KIND = 3;
const SHORT_SECONDS = 2;

/** What an application can have that a plain hog has not. Shrinking takes away each that does not matter. */
const TRAITS: Record<string, (app: DraftApp) => unknown> = {
  pinning: (app) => app.coreTypes,
  "streams of short processes": ({ restart, seconds = Infinity }) =>
    restart === "new-threads" && seconds < SHORT_SECONDS,
  "scripts or builds": (app) => app.stepSeconds,
  barriers: ({ barriers = 1 }) => barriers > 1,
  sleeps: (app) => app.sleepSeconds,
  weights: (app) => app.weight || app.share,
};

export type Harm = Case<Standing>;

export function traitsOf({ apps }: Draft): string[] {
  return Object.keys(TRAITS).filter((trait) => apps.some(TRAITS[trait]));
}

function worstFirst(first: Harm, second: Harm): number {
  return second.shown.harm - first.shown.harm;
}

/** A shrunk workload must keep a good part of its harm, or a grave case would end as a marginal one. */
export function leastHarmKept({ harm }: Standing): number {
  return HARM_LIMIT + (harm - HARM_LIMIT) / 3;
}

/** Keeps the worst few for each set of traits, so its memory is bounded. */
export class Harms {
  private readonly byTraits = new Map<string, Harm[]>();

  add(harm: Harm): void {
    const traits = traitsOf(harm.draft).join();
    this.byTraits.set(traits, [...(this.byTraits.get(traits) ?? []), harm].sort(worstFirst).slice(0, KEPT_OF_A_KIND));
  }

  /** The worst of all, and then those with the fewest traits, whose cause is plainest. Each set has its turn. */
  worthShrinking(): Harm[] {
    const kinds = [...this.byTraits.values()];
    const suspects = ({ draft }: Harm): number => Math.max(traitsOf(draft).length, 1);
    const all = kinds.flat().sort(worstFirst);
    const turn = (harm: Harm): number => Math.max(...kinds.map((kind) => kind.indexOf(harm)));
    const others = all.slice(1).sort((a, b) => suspects(a) - suspects(b) || turn(a) - turn(b));
    return [...all.slice(0, 1), ...others].slice(0, MOST_HARMS);
  }
}

/** Of shrunk workloads, the worst of all, and the smallest for each set of traits. The worst come first. */
export function distinctHarms(shrunk: readonly Harm[]): Harm[] {
  const smallest = new Map<string, Harm>();
  for (const harm of shrunk.toSorted((a, b) => bySize(b.draft, a.draft)))
    smallest.set(traitsOf(harm.draft).join(), harm);
  return [...new Set([...shrunk.toSorted(worstFirst).slice(0, 1), ...smallest.values()])].sort(worstFirst);
}

export function describeHarm({ victim, worst, linux, harm }: Standing, traits: readonly string[] = []): string {
  const figures = `${victim} has a weight × slowdown of ${worst.toFixed(2)}`;
  const against = `${harm.toFixed(2)} times the worst under Linux (${Math.max(...linux).toFixed(2)})`;
  return `${traits.length > 0 ? `With ${traits.join(" and ")}, ` : ""}${figures}, ${against}.`;
}
