import { ts } from "ts-morph";
import { expect, test } from "vitest";
import { builtinNames } from "../../../generator/policy-source.js";
import { diff } from "../../../replay/diff/diff.js";
import { loadOutline } from "../../../replay/engine/coverage/track.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { netMoves } from "../../../replay/engine/world/decisions.js";
import { contender } from "../../../replay/simulator/what-if/contenders.js";
import { prepare, withInput } from "../../../replay/simulator/what-if/input.js";
import { play } from "../../../replay/simulator/what-if/play.js";
import { seededRandom } from "../../fuzz/fuzz.js";
import { edited, fileOf, simulatedTrace } from "../../support/toy.js";

// Each is diffed on four inputs. ACFS_MUTANTS asks for more, and ACFS_FUZZ_SEED for others.
const MUTANTS = Number(process.env.ACFS_MUTANTS ?? 8);
const FLIPS = { "<": "<=", "<=": ">", ">": ">=", ">=": "<", "===": "!==", "+": "-", "-": "+", "&&": "||", "||": "&&" };
/** Overflows, so that a run cannot pass through it unnoticed. */
const TRAP = "if (9007199254740991 + 9 > 0) {} ";

const SETTLED = {
  platform: "quickia",
  apps: [4.4, 3.4, 1.83, 1.77].map((sf) => ({ sf, name: `sf-${sf}`, seconds: 2 })),
};
const RESTLESS = {
  platform: "quickia",
  apps: [
    { name: "team", sf: 2, seconds: 1.5, threads: 3 },
    { name: "sleeper", sf: 3, seconds: 0.3, sleepSeconds: 0.1, repeat: 4 },
    { name: "late", sf: 4, seconds: 0.5, arrivalSeconds: 1, restart: "never" },
  ],
};

/** Each small change that can be made to a function, as a range of its file and what takes its place. */
function editsIn(node: ts.Node, found = []) {
  if (ts.isNumericLiteral(node)) found.push([node.getStart(), node.end, String(Number(node.text) + 1)]);
  const flipped = ts.isBinaryExpression(node) && FLIPS[node.operatorToken.getText()];
  if (flipped) found.push([node.operatorToken.getStart(), node.operatorToken.end, flipped]);
  if (ts.isExpressionStatement(node)) found.push([node.getStart(), node.end, "{}"]);
  if (ts.isStatement(node) && ts.isBlock(node.parent)) found.push([node.getStart(), node.getStart(), TRAP]);
  node.forEachChild((child) => void editsIn(child, found));
  return found;
}

async function mutate(policy, pick) {
  const { name, module } = pick((await loadOutline(policy)).definitions.filter(({ kind }) => kind === "function"));
  const file = ts.createSourceFile("p.ts", policy.modules[module].text, ts.ScriptTarget.ES2022, true);
  const declaration = file.statements.find((one) => ts.isFunctionDeclaration(one) && one.name.text === name);
  const [start, end, text] = pick(editsIn(declaration));
  const mutant = edited(policy, (source) => source.slice(0, start) + text + source.slice(end), module);
  return { mutant, name, isTrap: text === TRAP, label: `${policy.name}: ${name}, "${text}" at ${start}` };
}

/** Every move of a policy that is simulated by itself, with nothing of the diff's tracking or hashing. */
function ownMoves(policy, input: string, settings) {
  return withInput(input, {}, async (opened) => {
    const moves = [];
    const batch = ({ timeNs }, { decisions, world, fault }) => {
      if (fault) moves.push("fault");
      for (const move of [...netMoves(decisions, world)].sort()) moves.push(`${timeNs} ${move}`);
    };
    await play((await prepare(opened, {})).scenario, contender(policy, settings), { observers: [{ batch }] });
    return moves;
  });
}

test(
  "whenever a diff of a built-in and its mutant agrees, each makes the same decisions by itself",
  async () => {
    const random = seededRandom(Number(process.env.ACFS_FUZZ_SEED ?? 1));
    const pick = (list) => list[random(list.length)];
    const inputs = [
      (await simulatedTrace(SETTLED, "hsp")).path,
      (await simulatedTrace(SETTLED, "none")).path,
      (await simulatedTrace(RESTLESS, "rr")).path,
      fileOf(JSON.stringify(RESTLESS), "restless.json"),
    ];
    const seen = { clean: 0, unexercised: 0, lockstep: 0, "what-if": 0, inconclusive: 0 };
    for (let round = 0; round < MUTANTS; round++) {
      const policy = await loadPolicy(pick(builtinNames()));
      const { mutant, name, isTrap, label } = await mutate(policy, pick);
      for (const input of inputs) {
        const {
          verdict,
          first,
          unexercised,
          a: { parameters },
        } = await diff(policy, mutant, input);
        const agreed = unexercised.length > 0 ? "unexercised" : "clean";
        seen[verdict === "agree" ? agreed : (first?.view ?? verdict)]++;
        if (verdict === "inconclusive" || first?.view === "lockstep") continue;
        const [a, b] = [await ownMoves(policy, input, parameters), await ownMoves(mutant, input, parameters)];
        expect(a.join() === b.join(), label).toBe(verdict === "agree");
        if (isTrap && verdict === "agree")
          expect(
            unexercised.map((one) => one.function),
            label,
          ).toContain(name);
      }
    }
    if (process.env.ACFS_MUTANTS) console.log(seen);
    expect(Math.min(seen.clean, seen.unexercised, seen.lockstep + seen["what-if"])).toBeGreaterThan(0);
  },
  MUTANTS * 60_000,
);
