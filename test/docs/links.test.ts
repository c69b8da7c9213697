import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../io/locations.js";
import { MANUAL, PAGES, readPage, withoutFences } from "./pages.js";

// Frozen releases keep the names of their day, and kernel-out/ is made from the others.
const SOURCE_FOLDERS =
  "bench cli examples generator host io measure policies replay scripts templates test testing train vm".split(" ");

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  return [...withoutFences(readPage(page)).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function leadsSomewhere(from: string, link: string) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(from), path) : from;
  return existsSync(packagePath(target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

function linksOf(page: string) {
  const links = [...withoutFences(readPage(page)).matchAll(/\]\(([^)]+)\)/g)].map(([, link]) => link);
  return links.filter((link) => !/^https?:/.test(link));
}

it("tells a good link from a missing page and a missing heading", () => {
  const links = ["concepts.md#measures", "#1-see-the-problem", "../LICENSE", "gone.md", "concepts.md#gone", "#gone"];
  expect(links.filter((link) => leadsSomewhere("docs/tutorial.md", link))).toEqual(links.slice(0, 3));
});

it.each(PAGES)("%s links only to files and headings that exist", (page) => {
  expect(linksOf(page).filter((link) => !leadsSomewhere(page, link))).toEqual([]);
  const anchors = anchorsOf(page);
  expect(anchors, "two headings share an anchor").toEqual([...new Set(anchors)]);
});

it.each(PAGES)("%s names only source files that exist", (page) => {
  const named = new RegExp(`(?<![\\w/-])(?:${SOURCE_FOLDERS.join("|")})/[\\w./-]*[\\w/]`, "g");
  const paths = readPage(page).match(named) ?? [];
  const inThisProject = (path: string) => /\/$|\.\w+$/.test(path) && !/NAME|test_libpmctrack/.test(path);
  expect(paths.filter((path) => inThisProject(path) && !existsSync(packagePath(path)))).toEqual([]);
});

it("names only guest tests that exist as the sources of its figures", () => {
  const tests = [...readPage("docs/results.md").matchAll(/`((?:full\/)?[\w-]+\.test\.ts)`/g)].map(([, file]) => file);
  expect(tests.length).toBeGreaterThan(0);
  expect(tests.filter((file) => !existsSync(packagePath("test/kernel", file)))).toEqual([]);
});

it("reaches every page of the manual from the README", () => {
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(MANUAL));
});

it("has every page and heading that code, templates and error messages name", () => {
  const mentions = SOURCE_FOLDERS.filter((folder) => existsSync(packagePath(folder))).flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name))
      .flatMap((file) =>
        (readFileSync(file, "latin1").match(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g) ?? []).map((link) => ({
          file: relative(packagePath(), file),
          link,
        })),
      ),
  );
  expect(mentions.map(({ file }) => file)).toContain("host/control-files.ts");
  expect(mentions.filter(({ link }) => !leadsSomewhere("README.md", link))).toEqual([]);
});
