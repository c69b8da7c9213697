import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { replayWithReport } from "../../../replay/report/replay-report.js";
import { writeReport } from "../../../replay/report/write-report.js";
import { RunLog } from "../../../replay/run-log/run-log.js";
import { scratch } from "../../support/cli.js";
import { TOY, toy } from "../../support/toy.js";
import { recordBusyRun } from "../../support/traces.js";

const SECOND_NS = 1e9;
const PLOT = { left: 190, right: 130, top: 24 };
let browser: Browser;

beforeAll(async () => {
  browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
});
afterAll(() => browser?.close());

/** The test fails on any console message, error, dialog or request but the one for the file itself. */
async function open(path: string) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 2000 } });
  const url = pathToFileURL(path).href;
  const trouble: string[] = [];
  page.on("console", (message) => trouble.push(message.text()));
  page.on("pageerror", (error) => trouble.push(error.stack));
  page.on("request", (request) => request.url() === url || trouble.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(url);
  await page.waitForSelector("body[data-drawn], #failure:not([hidden])");
  return page;
}

function eventually(read) {
  return expect.poll(read, { timeout: 30_000 });
}

async function write(report) {
  const path = join(scratch(), "out.html");
  await writeReport(path, { title: "title", headline: "headline", provenance: [], runs: [], ...report });
  return path;
}

/** Where a share of the window's width lies in one of the timeline's rows, counted from its first heading. */
async function spot(page: Page, share: number, row: number, rowHeight = 24) {
  const { x, y, width } = await page.locator("#timeline").boundingBox();
  return [x + PLOT.left + share * (width - PLOT.left - PLOT.right), y + PLOT.top + (row + 0.6) * rowHeight] as const;
}

async function hover(page: Page, share: number, row: number, rowHeight?: number) {
  await page.mouse.move(...(await spot(page, share, row, rowHeight)));
  return (await page.locator("#tip").innerText()).replace(/\s+/g, " ");
}

async function colourAt(page: Page, share: number, row: number) {
  const read = (canvas, [x, y]) => {
    const box = canvas.getBoundingClientRect();
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(canvas, Math.round(box.x - x), Math.round(box.y - y));
    const [red, green, blue] = copy.getImageData(0, 0, 1, 1).data;
    return `#${((1 << 24) | (red << 16) | (green << 8) | blue).toString(16).slice(1)}`;
  };
  return page.locator("#timeline canvas").evaluate(read, await spot(page, share, row));
}

function styleColour(page: Page, name: string) {
  return page.evaluate((name) => getComputedStyle(document.body).getPropertyValue(name), name);
}

async function windowSeconds(page: Page) {
  return (await page.locator("#window").innerText()).split(" to ").map(Number.parseFloat);
}

async function hoverChart(page: Page, id: string, share: number) {
  const { x, y, width, height } = await page.locator(id).boundingBox();
  await page.mouse.move(x + share * width, y + height / 2, { steps: 2 });
  return (await page.locator(`${id} .tip-content`).innerText()).replace(/\s+/g, " ");
}

function stateOf(timeNs: number, values: number[], width = 1) {
  const threads = Array.from({ length: values.length / width }, (_, row) => ({
    id: row + 1,
    application: row + 1,
    runnable: true,
  }));
  return { timeNs, cores: [1, 1], threads, state: { global: [], coreType: [], application: [], thread: values } };
}

/** Two threads that change places at 60 s of 100. Rows: heading, differences, the first thread, the second. */
function smallReport(name = "mcf") {
  const run = new RunLog(name, "measured");
  run.machine([[0], [1]]);
  run.names([
    { thread: 1, name },
    { thread: 2, name: "gobmk" },
  ]);
  for (const thread of [1, 2]) {
    run.ran(thread, thread - 1, 0, 60 * SECOND_NS);
    run.ran(thread, 2 - thread, 60 * SECOND_NS, 100 * SECOND_NS);
  }
  run.difference(
    60 * SECOND_NS,
    [1],
    () => `A: ${run.describe([{ kind: "swap", thread: 1, other: 2, coreType: 1 }])}\nB: ${run.describe([])}`,
  );
  const fields = { global: [], coreType: [], application: [], thread: ["lead"] };
  for (const second of [0, 50, 100]) run.snapshot(name, fields, stateOf(second * SECOND_NS, [-second, 7 * second]));
  const side = (text) => ({ label: name, files: [{ path: name, text }], parameters: [{ name, value: text }] });
  return {
    title: name,
    verdict: "differ",
    headline: name,
    provenance: [{ basis: "assumed", text: name }],
    details: [{ title: name, text: name }],
    results: [
      { label: name, basis: "simulated", unfairness: 1.25, asp: 2, apps: [{ name, slowdown: 1.5, bigShare: 0.6 }] },
    ],
    runs: [run],
    sides: { a: side("old"), b: side(name) },
  };
}

test("the timeline draws, zooms, pans and answers a hover, in light and in dark", async () => {
  const page = await open(await write(smallReport()));
  const [big, small] = [await styleColour(page, "--big"), await styleColour(page, "--small")];
  expect(await page.locator("#verdict").innerText()).toContain("Differ");
  expect([await colourAt(page, 0.55, 2), await colourAt(page, 0.7, 2), await colourAt(page, 0.7, 3)]).toEqual([
    big,
    small,
    big,
  ]);
  expect(await hover(page, 0.8, 2)).toBe(
    "mcf[1] For 40 s from 60.000 s small (CPU 1) 100% Whole run big (CPU 0) 60 s small (CPU 1) 40 s",
  );
  expect(await hover(page, 0.6, 1)).toContain(
    "difference at 60.000 s: A: swap mcf[1] to small with gobmk[2] B: no decision",
  );

  await page.click("#first-difference");
  expect(await windowSeconds(page)).toEqual([58, 62]);
  await eventually(() => colourAt(page, 0.55, 2)).toBe(small);
  expect(await hover(page, 0.45, 2)).toContain("big (CPU 0) 100%");

  await page.click("#zoom-reset");
  await page.mouse.move(...(await spot(page, 0.2, 2)));
  await page.keyboard.down("Control");
  await page.mouse.wheel(0, -500);
  await page.keyboard.up("Control");
  await eventually(async () => (await windowSeconds(page))[1]).toBeLessThan(95);
  const [from, to] = await windowSeconds(page);
  expect(from + 0.2 * (to - from)).toBeCloseTo(20, 0);

  await page.mouse.down();
  await page.mouse.move(...(await spot(page, 0.15, 2)));
  await page.mouse.up();
  await eventually(async () => (await windowSeconds(page))[0]).toBeCloseTo(from + 0.05 * (to - from), 0);

  await page.emulateMedia({ colorScheme: "dark" });
  const darkBig = await styleColour(page, "--big");
  expect(darkBig).not.toBe(big);
  await eventually(() => colourAt(page, 0.1, 2)).toBe(darkBig);
});

test("the state chart shows each thread's values, one thread alone after a click on it, and shares the zoom", async () => {
  const page = await open(await write(smallReport()));
  expect(await hoverChart(page, "#state", 0.52)).toBe("50.000 s mcf[1] -50 gobmk[2] 350");
  await page.check("#state-relative");
  expect(await hoverChart(page, "#state", 0.52)).toBe("50.000 s mcf[1] -200 gobmk[2] 200");
  await page.mouse.click(...(await spot(page, 0.5, 3)));
  expect(await page.locator("#state-labels span").allInnerTexts()).toEqual(["gobmk[2]"]);

  await hoverChart(page, "#state", 0.52);
  await page.keyboard.down("Control");
  await page.mouse.wheel(0, -500);
  await eventually(async () => (await windowSeconds(page))[0]).toBeGreaterThan(1);
});

async function openReplay(policy, recording = {}) {
  const folder = scratch({ trace: recordBusyRun(policy, recording) });
  await replayWithReport(join(folder, "trace"), join(folder, "out.html"), { policies: [policy] });
  return open(join(folder, "out.html"));
}

test("a state that swings too often to be seen opens on a part of the run, and is averaged over the whole", async () => {
  const run = new RunLog("turns", "simulated");
  run.machine([[0], [1]]);
  run.ran(1, 0, 0, 600 * SECOND_NS);
  const fields = { global: [], coreType: [], application: [], thread: ["lead"] };
  for (let second = 0; second <= 600; second++)
    run.snapshot("turns", fields, stateOf(second * SECOND_NS, [second % 2 ? 900 : 1100]));
  const page = await open(await write({ runs: [run] }));
  expect([await windowSeconds(page), await page.innerText("#whole")]).toEqual([
    [0, expect.closeTo(30, 0)],
    "of 600.0 s",
  ]);
  expect(await hoverChart(page, "#state", 0.52)).toMatch(/ (900|1,100)$/);
  await page.click("#zoom-reset");
  expect(await page.innerText("#state-averaged")).toContain("mean of 20");
  await eventually(() => hoverChart(page, "#state", 0.6)).toMatch(/ 1,000$/);
});

test.each(["light", "dark"])("in %s, no scheduler or thread has a core type's hue", async (colorScheme) => {
  const page = await open(await write(smallReport()));
  await page.emulateMedia({ colorScheme });
  const hueOf = async (name) => {
    const [red, green, blue] = Buffer.from((await styleColour(page, name)).slice(1), "hex");
    const [x, y] = [2 * red - green - blue, Math.sqrt(3) * (green - blue)];
    return { degrees: (Math.atan2(y, x) * 180) / Math.PI, isGrey: Math.hypot(x, y) < 50 };
  };
  const coreTypes = await Promise.all(["--big", "--middle", "--small"].map(hueOf));
  for (let index = 0; index < 9; index++) {
    const { degrees, isGrey } = await hueOf(`--series-${index}`);
    const apart = Math.min(...coreTypes.map((type) => 180 - Math.abs(Math.abs(type.degrees - degrees) - 180)));
    expect(isGrey || apart > 20, `series ${index}`).toBe(true);
  }
});

test("only figures that are known to come from real hardware are called measured", async () => {
  const words = async (onHardware) => {
    const provenance = [{ basis: "measured", text: "times" }];
    return (await open(await write({ provenance, onHardware }))).locator(".basis").allInnerTexts();
  };
  expect([await words(undefined), await words(true)]).toEqual([["recorded"], ["measured"]]);
});

test("the state chart opens on the field that decides, or on the one that parted, whose details come first", async () => {
  const policy = await toy(
    TOY.replace("{ bigNs: 0 }", "{ age: 0, bigNs: 0 }").replace(
      "  if (coreType.rank",
      "  served(thread).age += 1;\n$&",
    ),
  );
  expect(await (await openReplay(policy)).inputValue("#state-field")).toBe("thread: bigNs");
  const tamper = (engine, epoch) => epoch === 70 && engine.world.thread(211).state.age++;
  const page = await openReplay(policy, { tamper });
  expect(await page.inputValue("#state-field")).toBe("thread: age");
  expect(await page.locator("section").first().innerText()).toMatch(/^Cross-check.*mcf\[211\]\.age/s);
});

test("the timeline tells when a thread was free", async () => {
  // Threads start free, and the first swap holds mcf at 120 ms of 4 s.
  const page = await openReplay({ ...(await toy()), releases: true });
  expect(await hover(page, 0.01, 2)).toMatch(/^mcf.*Free here/);
  expect(await hover(page, 0.5, 2)).not.toContain("Free here");
});

test("a name made of markup stays text everywhere", async () => {
  const name = `</script><img src=x><!--<script>{{a}}{b|c}"'&amp;`;
  const page = await open(await write(smallReport(name)));
  expect(await page.locator("h1").textContent()).toBe(name);
  expect(await hover(page, 0.3, 2)).toContain(name);
  expect(await hoverChart(page, "#state", 0.52)).toContain(name);
  expect(await hoverChart(page, "#slowdowns", 0.5)).toContain(`${name} ${name} 1.500, 60% on big`);
  expect(await page.locator("tr.added").textContent()).toContain(name);
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 2]);
});

test("an hour of 1,000 restless threads fits in 5 MB, keeps every thread, and says what was merged", async () => {
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const run = new RunLog("Recorded", "measured");
  const fields = { global: [], coreType: [], application: [], thread: ["a", "b", "c", "d"] };
  const bigNs = new Array(1001).fill(0);
  run.machine(2);
  for (let second = 0; second < 3600; second += 5) {
    for (let thread = 1; thread <= 1000; thread++) {
      const [rank, startNs, ranNs] = [Math.round(random()), (second + random()) * SECOND_NS, random() * SECOND_NS];
      run.ran(thread, rank, Math.round(startNs), Math.round(startNs + ranNs));
      if (rank === 0) bigNs[thread] += ranNs;
    }
    run.difference(second * SECOND_NS, [1], () => "differs");
    if (second % 20 > 0) continue;
    const values = Array.from({ length: 4000 }, () => Math.round(random() * 1e9));
    for (const side of "AB") run.snapshot(side, fields, stateOf(second * SECOND_NS, values, 4));
  }
  const path = await write({ runs: [run] });
  expect(statSync(path).size).toBeLessThan(5_000_000);

  const page = await open(path);
  expect(await page.locator("#page").innerText()).toBe("threads 1–36 of 1,000");
  expect(await page.locator("#time").innerText()).toMatch(
    /runs within [\d.]+ s of each other are merged.*State is sampled/s,
  );
  await page.click("#next-page");
  expect(await page.locator("#page").innerText()).toBe("threads 37–72 of 1,000");
  await page.fill("#filter", "[777]");
  await page.click("#zoom-in");
  expect(await hover(page, 0.5, 2)).toMatch(
    new RegExp(`^thread.777.*Whole run big ${Math.round(bigNs[777] / SECOND_NS)} s`),
  );
});

test("a report with nothing to draw still gives its verdict and the licences", async () => {
  const page = await open(await write({ verdict: "inconclusive", runs: [new RunLog("empty", "measured")] }));
  expect(await page.locator("#verdict").innerText()).toContain("Inconclusive");
  expect(await page.locator("footer").textContent()).toMatch(
    /Apache License.*The Apache Software Foundation.*zrender/s,
  );
});

test("a report replaces an earlier report, and no other file", async () => {
  const path = await write({ title: "first" });
  const report = { title: "second", headline: "", provenance: [], runs: [] };
  await writeReport(path, report);
  expect(readFileSync(path, "utf8")).toContain("<h1>second</h1>");
  const theirs = join(scratch({ "index.html": "<h1>mine</h1>" }), "index.html");
  await expect(writeReport(theirs, report)).rejects.toThrow("acfs did not write it");
});
