import { expect, test } from "vitest";
import { beats, figuresLed, standing } from "../../../../replay/simulator/results/standing.js";

const apps = [{}, {}];
/** A trial for each list of unfairness figures. */
const trialsOf = (lists, more = {}) => lists.map((list) => list.map((unfairness) => ({ unfairness, apps, ...more })));

test.each([
  [
    "a lead in every trial wins",
    [
      [1.1, 1.5, 1.2],
      [1.2, 1.4, 1.3],
    ],
    "winner",
    [0],
  ],
  [
    "a lead of under 2% is a tie",
    [
      [1.001, 1.015, 1.5],
      [1.001, 1.015, 1.5],
    ],
    "tie",
    [0, 1],
  ],
  [
    "a lead that one trial reverses settles nothing",
    [
      [1.1, 1.3, 2],
      [1.1, 1.3, 2],
      [1.3, 1.1, 2],
    ],
    "unsettled",
    [0, 1],
  ],
  [
    "nor does one that shrinks to a tie",
    [
      [1.1, 1.3],
      [1.29, 1.3],
    ],
    "unsettled",
    [0, 1],
  ],
  [
    "nor one over a rival that faults in a trial",
    [
      [1.1, 1.3],
      [1.1, null],
    ],
    "unsettled",
    [0, 1],
  ],
  ["one that faults in the run shown is left out", [[null, 1.3, 1.1]], "winner", [2]],
])("%s", (_, lists, outcome, leaders) => {
  expect(standing(trialsOf(lists), "unfairness")).toEqual({ outcome, leaders });
});

test("one scheduler alone has no standing", () => {
  expect(standing(trialsOf([[1.1, null]]), "unfairness")).toBeUndefined();
});

test("between policies that took only a few turns, only a large lead counts", () => {
  const wins = (list, swaps) => beats(trialsOf([list], { swaps }), "unfairness", 0, 1);
  expect([wins([1.05, 1.4], 3), wins([1.05, 2.5], 3), wins([1.05, 1.4], 8), wins([1.05, 1.4], 0)]).toEqual([
    false,
    true,
    true,
    true,
  ]);
});

test("a recording is beaten only by 10%", () => {
  const wins = (unfairness) =>
    beats(
      [
        [
          { unfairness, apps },
          { unfairness: 2, apps, isRecording: true },
        ],
      ],
      "unfairness",
      0,
      1,
    );
  expect([wins(1.85), wins(1.75)]).toEqual([false, true]);
});

test("an ASP near 0 must gain in the summed speeds, and not only in itself", () => {
  const wins = (asp) =>
    beats(
      [
        [
          { asp, apps },
          { asp: 0.01, apps },
        ],
      ],
      "asp",
      0,
      1,
    );
  expect([wins(0.04), wins(0.06)]).toEqual([false, true]);
});

test("a figure is led by those that tie ahead of another, and by nobody when all tie", () => {
  const trial = [
    { unfairness: 1, asp: 3, joules: 10, apps },
    { unfairness: 1.01, asp: 3.01, joules: 20, apps },
    { unfairness: 2, asp: 3.02, joules: 30, apps },
  ];
  expect([0, 1, 2].map((place) => figuresLed([trial], place))).toEqual([["unfairness", "joules"], ["unfairness"], []]);
});
