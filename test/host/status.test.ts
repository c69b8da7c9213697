import { expect, test } from "vitest";
import { describeStatus, readStatus } from "../../host/status.js";
import { acfs, scratch } from "../support/cli.js";
import { captured, mockControl } from "./mock.js";

const HEADER = "tid app core_type runnable weight static_sf ran_ns ampVruntime modelSf name\n";
const statusWith = (files) => readStatus(mockControl(files).folder);

test("the files of a running guest give its core types, policy and threads", () => {
  const status = statusWith({});
  expect(status).toMatchObject({ target: "patch", policy: "acfs", coreTypesSource: "capacity", fault: null });
  expect(status.coreTypes).toEqual([
    { cpus: "0-1", cores: 2 },
    { cpus: "2-3", cores: 2 },
  ]);
  expect(status.threads.map(({ name, sf }) => [name, sf]).sort()).toEqual(
    [1.77, 1.83, 3.4, 4.4].map((sf) => [`sf-${sf}`, sf]),
  );
});

test("copies that Windows saved as UTF-16 with CRLF read the same", () => {
  const asWindows = ([name, text]) => [name, Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")];
  expect(statusWith(Object.fromEntries(Object.entries(captured).map(asWindows)))).toEqual(statusWith({}));
});

test("copies padded with spaces read the same, and a thread may have no name", () => {
  const padded = ([name, text]) => [name, `${text.replaceAll("\n", "  \n")}  \n`];
  expect(statusWith(Object.fromEntries(Object.entries(captured).map(padded)))).toEqual(statusWith({}));
  expect(statusWith({ threads: `${HEADER}1 1 0 1 1024 0.000 0/0 0 0 \n` }).threads).toMatchObject([{ name: "" }]);
});

test("a thread's line shows its core type, speedup factor, weight, time and progress", () => {
  const text = describeStatus(
    statusWith({ threads: `${HEADER}212 212 1 1 1792 4.400 3000000000/1000000000 81 0 mcf\n` }),
  );
  expect(text).toMatch(/^mcf\[212\] +runnable +held on small +4\.40 static +1\.75 +4\.000 s +75\.0% +81$/m);
});

test.each([
  ["auto", "0.000", { sf: 2.5, sfSource: "model" }],
  ["auto", "4.000", { sf: 4, sfSource: "static" }],
  ["model", "4.000", { sf: 2.5, sfSource: "model" }],
  ["sampling", "4.000", { sf: null, sfSource: null }],
])("under sfSource=%s, a thread with static SF %s and a model's estimate shows %j", (source, staticSf, expected) => {
  const files = { parameters: `sfSource=${source}\n`, threads: `${HEADER}1 1 0 1 1024 ${staticSf} 0/0 0 2500 a\n` };
  expect(statusWith(files).threads[0]).toMatchObject(expected);
});

const NEW_HEADER = HEADER.replace("modelSf", "learnedSf sfConfidence held thread:held thread:share thread:tag");

test("a thread is held or free, whatever its policy's fields are called, and held ones come first", () => {
  const threads = `${NEW_HEADER}1 1 0 1 1024 0.000 9/0 0 0 0 1 0 3 0 idle\n2 2 1 1 1024 0.000 1/0 0 0 0 0 1 256 7 cc\n`;
  const status = statusWith({ threads, status: `${captured.status}threads_held 1\nnext_epoch_ms 20\n` });
  expect(status.threads).toMatchObject([
    { held: false, tag: 0, state: { held: 1 } },
    { held: true, share: 0.25, tag: 7, state: { held: 0 } },
  ]);
  expect(Object.keys(status.threads[0].state)).toEqual(["ampVruntime", "learnedSf", "sfConfidence", "held"]);
  expect(describeStatus(status)).toMatch(
    /1 of them held\nepochs +20 ms apart.*SF +tag .*cc\[2\] +runnable +held on small +- +7 .*idle\[1\] +runnable +free on big/s,
  );
});

test("a learned speedup factor shows how sure it is", () => {
  const threads = `${NEW_HEADER}1 1 0 1 1024 0.000 1/0 0 2750 640 0 1 1024 0 xz\n`;
  const status = statusWith({ parameters: "sfSource=auto\n", threads });
  expect(status.threads[0]).toMatchObject({ sf: 2.75, sfSource: "moves", sfConfidence: 0.64 });
  expect(describeStatus(status)).toContain("2.75 learned, 64% sure");
});

test("names are unescaped, and cannot drive the terminal", () => {
  const status = statusWith({ threads: `${HEADER}1 1 0 0 1024 0.000 0/0 0 0 caf\\303\\251\\040\\134\\033[2J\n` });
  expect(status.threads[0].name).toBe("café \\\x1b[2J");
  expect(describeStatus(status)).toContain("café \\\\x1b[2J[1]");
});

test("runnable threads come first, and a long list is cut unless all are asked for", () => {
  const rows = Array.from(
    { length: 25 },
    (_, tid) => `${tid} 1 0 ${Number(tid === 24)} 1024 0.000 ${25 - tid}/0 0 0 t\n`,
  );
  const status = statusWith({ threads: HEADER + rows.join("") });
  expect(describeStatus(status)).toMatch(/progress\nt\[24\].*\nt\[0\][\s\S]*and 5 more threads/);
  expect(describeStatus(status, true).match(/^t\[/gm)).toHaveLength(25);
});

test("a fault and trouble counts are shown, and a newer kernel's lines do no harm", () => {
  const status = `${captured.status.replace("fault none", "fault overflow in mine").replace("limit 0", "limit 9")}new line\n`;
  expect(describeStatus(statusWith({ status }))).toMatch(
    /last fault +overflow in mine\nwarning +9 threads are left to CFS/,
  );
});

test.each([
  [{ status: "target patch\n" }, /status: has no line for/],
  [{ threads: "pid name\n" }, /threads:1: not the header/],
  [{ threads: `${HEADER}1 1 0\n` }, /threads:2: has 3 of 10 columns/],
  [{ threads: `${HEADER}1 1 0 1 x 0 0/0 0 0 a\n` }, /threads:2: "x" is not a number/],
])("%j is refused with its place", (files, message) => {
  expect(() => statusWith(files)).toThrow(message);
});

test("on a machine without the control files, the command says what to do", async () => {
  const { exitCode, stderr } = await acfs(["status"], { env: { ACFS_CONTROL: scratch() } });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining("Load the module")]);
});

test("a job is one row unless all threads are asked for, and a free thread's rule is named", () => {
  const header = HEADER.replace("modelSf", "freeBecause thread:held app:jobId app:jobSf");
  const rows = [
    "5 5 0 0 1024 0.000 0/0 0 1 0 0 3250 make",
    "6 6 0 1 1024 0.000 3000000000/0 0 0 1 5 0 cc",
    "7 7 1 1 1024 0.000 0/1000000000 0 0 1 5 0 cc",
    "8 8 1 1 15 0.000 0/9 0 2 0 8 0 backup",
  ];
  const status = statusWith({ threads: `${header}${rows.join("\n")}\n` });
  expect(status.threads.map(({ job, freeBecause }) => [job, freeBecause])).toEqual([
    [5, "light"],
    [5, null],
    [5, null],
    [8, "background"],
  ]);
  expect(describeStatus(status)).toMatch(
    /progress\n2 steps of make\[5\] +runnable +held on big +3\.25 learned +1\.00 +4\.000 s +75\.0%.*\nbackup.* free on small \(background\).*\nbackground: its share/,
  );
  expect(describeStatus(status, true).match(/^cc\[/gm)).toHaveLength(2);
});
