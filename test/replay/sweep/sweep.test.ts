import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test, vi } from "vitest";
import { simulate } from "../../../index.js";
import { sweepWithReport } from "../../../replay/report/sweep-report.js";
import { sweep } from "../../../replay/sweep/sweep.js";
import { acfs, scratch } from "../../support/cli.js";

const WORKLOAD = {
  platform: { big: 1, small: 1 },
  runs: 1,
  sfError: 0.3,
  apps: [
    { name: "high", sf: 4, seconds: 3 },
    { name: "low", sf: 1.5, seconds: 3 },
  ],
};
const FAULTY = `import { div, globalState, integer, parameters } from "acfs/dsl";
const settings = parameters({ moves: integer({ default: 1, min: -1, max: 1 }) });
const seen = globalState({ value: 0 });
export function onEpoch(): void { seen.value = div(1, settings.moves); }`;

function setUp(files = {}) {
  const folder = scratch({ "mix.json": JSON.stringify(WORKLOAD), ...files });
  const path = (name) => join(folder, name);
  return { folder, path, text: (name) => readFileSync(path(name), "utf8") };
}

const OPTIONS = {
  policies: ["acfs", "hsp"],
  varied: [
    { name: "unfairnessFactor", values: ["1", "1.5"] },
    { name: "epochMs", values: ["10", "40"] },
  ],
  seeds: 2,
};

test("has a row for each combination, which equals that run of simulate", async () => {
  const { path, text } = setUp();
  await sweep([path("mix.json")], { ...OPTIONS, output: path("out.csv"), jobs: 2 });
  expect(text("out.csv")).toMatch(/^workload,policy,unfairnessFactor,epochMs,seed,unfairness,asp,moves,/);
  const rows = parse(text("out.csv"), { columns: true, cast: true });
  expect(new Set(rows.map((row) => Object.values(row).slice(0, 5).join())).size).toBe(16);
  for (const { policy, unfairnessFactor, epochMs, seed, ...row } of rows) {
    const set = policy === "acfs" ? { unfairnessFactor } : {};
    const { unfairness, asp, moves } = await simulate({ ...WORKLOAD, epochMs, seed }, policy, { set });
    expect(row).toMatchObject({ unfairness, asp, moves, status: "ok", basis: "simulated" });
  }
  expect(rows[0].unfairness).not.toBe(rows[1].unfairness);
});

test("its shards add up to the whole, also when some are empty", async () => {
  const { path, text } = setUp();
  const rowsOf = async (shard?) => {
    await sweep([path("mix.json")], { ...OPTIONS, shard, output: path("out.csv"), jobs: 1 });
    return text("out.csv").split("\n").slice(1, -1);
  };
  const whole = await rowsOf();
  for (const count of [3, 17]) {
    const joined = [];
    for (let index = 1; index <= count; index++) joined.push(...(await rowsOf({ index, count })));
    expect(joined.sort()).toEqual(whole.toSorted());
  }
});

test("one that is killed resumes to the same file, and no other sweep takes its rows", async () => {
  const { folder, path, text } = setUp();
  const args = (output, seeds = "150") => ["sweep", "mix.json", "--seeds", seeds, "--json", "-o", output];
  const killed = acfs([...args("out.csv"), "--jobs", "1"], { cwd: folder });
  await vi.waitUntil(() => existsSync(path("out.csv.partial")) && text("out.csv.partial").split("\n").length > 5, {
    timeout: 120_000,
    interval: 2,
  });
  killed.kill("SIGKILL");
  await killed;
  expect(existsSync(path("out.csv"))).toBe(false);
  appendFileSync(path("out.csv.partial"), "mix.json,acfs,half a ro");

  const other = await acfs(args("out.csv", "2"), { cwd: folder });
  expect([other.exitCode, other.stderr]).toEqual([2, expect.stringContaining("unfinished sweep with other options")]);
  const { resumed } = JSON.parse((await acfs(args("out.csv"), { cwd: folder })).stdout);
  expect(resumed).toBeGreaterThan(3);
  await acfs(args("whole.csv"), { cwd: folder });
  expect(text("out.csv")).toBe(text("whole.csv"));
  expect(readdirSync(folder).sort()).toEqual(["mix.json", "out.csv", "whole.csv"]);
});

/** The lines of a sweep that was stopped after its last run, and the file that it should give. */
async function interrupted() {
  const { path, text } = setUp();
  const run = (onRow?) =>
    sweep([path("mix.json")], { policies: ["rr"], seeds: 5, output: path("out.csv"), jobs: 1 }, onRow);
  await expect(
    run(() => {
      throw new Error("stopped");
    }),
  ).rejects.toThrow("stopped");
  const [whole, lines] = [text("out.csv"), text("out.csv.partial").trimEnd().split("\n")];
  rmSync(path("out.csv"));
  const resume = (content) => {
    writeFileSync(path("out.csv.partial"), content);
    return run();
  };
  return { whole, lines, resume, text };
}

test.each([
  ["a row was deleted", (lines) => lines.toSpliced(2, 1), 4],
  ["a row was doubled", (lines) => lines.toSpliced(2, 0, lines[2]), 5],
  ["the rows were reversed", ([stamp, ...rows]) => [stamp, ...rows.reverse()], 5],
  ["blank lines and a remark were added", (lines) => [...lines.toSpliced(2, 0, "", 'so far "so good'), ""], 5],
  ["a figure was changed", (lines) => lines.with(3, lines[3].replace(",rr,3,1", ",rr,3,7")), 4],
  ["a row was broken in two", (lines) => lines.with(1, lines[1].replace(",rr", "\n,rr")), 4],
])("resumes to the right file after %s, and keeps the sound rows", async (_, edit, kept) => {
  const { whole, lines, resume, text } = await interrupted();
  const { resumed } = await resume(`${edit(lines).join("\n")}\n`);
  expect([resumed, text("out.csv")]).toEqual([kept, whole]);
});

test.each([
  ["padded its first line", (lines) => lines.with(0, `${lines[0]},,,,`).join("\n")],
  ["quoted each cell", (lines) => lines.map((line) => `"${line.replaceAll(",", '";"')}"`).join("\r\n")],
  ["added a byte-order mark", (lines) => `\ufeff${lines.join("\n")}`],
  ["wrote UTF-16 with tabs", (lines) => Buffer.from(`\ufeff${lines.join("\r\n").replaceAll(",", "\t")}`, "utf16le")],
])("says that the file was saved again, when a spreadsheet %s", async (_, save) => {
  const { lines, resume, text } = await interrupted();
  await expect(resume(save(lines))).rejects.toThrow("has saved it again");
  expect(text("out.csv.partial")).toBe(Buffer.from(save(lines)).toString());
});

test("names and values stand as they were typed, and only the CSV guards against formulas", async () => {
  const names = ["0042", "2.50", "@sum.json", "'+x.json"];
  const { folder, text } = setUp(Object.fromEntries(names.map((name) => [name, JSON.stringify(WORKLOAD)])));
  const args = ["--policy", "none", "--vary", "epochMs=20.0", "--jobs", "1", "-o", "out.csv", "--report", "out.html"];
  await acfs(["sweep", ...names, ...args], { cwd: folder });
  expect(parse(text("out.csv"), { columns: true }).map(({ workload, epochMs }) => [workload, epochMs])).toEqual(
    ["0042", "2.50", "'@sum.json", "''+x.json"].map((name) => [name, "20.0"]),
  );
  const headings = [...text("out.html").matchAll(/<h2>(.*)<\/h2>/g)].map(([, name]) => name.replace("&#x27;", "'"));
  expect(headings).toEqual(names);
});

test.each([
  [{ varied: [{ name: "unfairnesFactor", values: ["1"] }] }, 'Did you mean "unfairnessFactor"?'],
  [{ varied: [{ name: "unfairnessFactor", values: ["1", "0.5"] }] }, "must be a number from 1"],
  [{ varied: [{ name: "epochMs", values: ["20", "soon"] }] }, "epochMs"],
  [{ varied: [{ name: "seed", values: ["1"] }] }, "--seeds"],
  [{ settings: [{ name: "unfairness_factor", value: "2" }] }, "give it once"],
  [{ settings: [{ name: "nothing", value: "2" }] }, "no policy here has"],
  [{ policies: ["acfs", "acsf"] }, "no such built-in"],
])("refuses %j before any run", async (bad, cause) => {
  const { folder, path } = setUp();
  await expect(sweep([path("mix.json")], { ...OPTIONS, ...bad, output: path("out.csv") })).rejects.toThrow(cause);
  expect(readdirSync(folder)).toEqual(["mix.json"]);
});

test.each(["out.csv", "out.csv.partial"])("leaves a user's own %s alone", async (name) => {
  const { path, text } = setUp({ [name]: "mine\n" });
  await expect(sweep([path("mix.json")], { ...OPTIONS, output: path("out.csv") })).rejects.toThrow(
    "acfs did not write it",
  );
  expect(text(name)).toBe("mine\n");
});

test("a run that faults is a row that says so, and names stay text in the CSV and the page", async () => {
  const name = '=<b>"a",b.json';
  const { folder, text } = setUp({ "faulty.ts": FAULTY, [name]: JSON.stringify(WORKLOAD) });
  const args = [
    "sweep",
    name,
    "--policy",
    "faulty.ts",
    "--vary",
    "moves=-1,0",
    "-o",
    "out.csv",
    "--report",
    "out.html",
  ];
  expect(await acfs(args, { cwd: folder })).toMatchObject({
    exitCode: 3,
    stdout: expect.stringContaining("1 run has no figures"),
  });
  expect(parse(text("out.csv"), { columns: true })).toMatchObject([
    { workload: `'${name}`, "parameter.moves": "-1", status: "ok", error: "" },
    {
      "parameter.moves": "0",
      unfairness: "",
      status: "fault",
      error: expect.stringMatching(/division by zero.*faulty\.ts:4/),
    },
  ]);
  expect(text("out.html")).not.toContain("<b>");
});

test("the report gives each point's mean and its spread over the seeds", async () => {
  const { path, text } = setUp();
  const options = { policies: ["acfs"], varied: OPTIONS.varied.slice(0, 1), seeds: 3, jobs: 1 };
  await sweepWithReport([path("mix.json")], { ...options, output: path("out.csv"), report: path("out.html") });
  const values = parse(text("out.csv"), { columns: true })
    .slice(0, 3)
    .map(({ unfairness }) => Number(unfairness));
  const [mean, least, most] = [(values[0] + values[1] + values[2]) / 3, Math.min(...values), Math.max(...values)].map(
    (value) => value.toFixed(3),
  );
  expect(text("out.html")).toContain(`${mean} (${least} to ${most})`);
  expect(text("out.html").match(/<svg/g)).toHaveLength(1);
});

test("a parameter given twice with --set takes the last value, with a warning", async () => {
  const { path } = setUp();
  const run = (...values) =>
    acfs(["compare", path("mix.json"), "--policy", "acfs", ...values.flatMap((value) => ["--set", value])]);
  const twice = await run("unfairness_factor=3", "unfairnessFactor=1.2");
  expect(twice.stderr).toContain("more than once");
  expect(twice.stdout).toBe((await run("unfairnessFactor=1.2")).stdout);
});
