// Installs what an npm script needs, so that each works as the first command typed. Uses nothing but Node itself.
import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";

const debianPackages = JSON.parse(readFileSync(new URL("debian-packages.json", import.meta.url), "utf8"));

function run(command, args) {
  console.error(`+ ${command} ${args.join(" ")}`);
  // Standard output is left to the script that follows.
  return spawnSync(command, args, { stdio: ["inherit", 2, 2] }).status === 0;
}

function stop(message) {
  console.error(message);
  process.exit(2);
}

function modifiedMs(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function installNodePackages() {
  if (modifiedMs("node_modules/.package-lock.json") >= modifiedMs("package-lock.json")) return;
  if (!run("npm", ["ci", "--include=dev"])) stop("npm ci failed; its output above says why.");
}

function installDebianPackages(wanted) {
  if (wanted.length === 0) return;
  const query = spawnSync("dpkg", ["--get-selections"], { encoding: "utf8" });
  if (query.error) {
    console.error(`This is not Debian, so install your system's equivalents of: ${wanted.join(" ")}`);
    return;
  }
  const present = new Set(query.stdout.match(/^[^\s:]+(?=\S*\s+(install|hold)$)/gm));
  const missing = wanted.filter((name) => !present.has(name));
  if (missing.length === 0) return;
  const [command, ...prefix] = [
    ...(process.getuid() === 0 ? [] : ["sudo"]),
    "env",
    "DEBIAN_FRONTEND=noninteractive",
    "apt-get",
  ];
  // One stale source fails the update, and the install may work all the same.
  run(command, [...prefix, "update", "-qq"]);
  if (!run(command, [...prefix, "install", "-y", "-qq", "--no-install-recommends", ...missing])) {
    stop(`Could not install Debian packages. As root, run: apt-get install ${missing.join(" ")}`);
  }
}

installNodePackages();
installDebianPackages([...new Set(process.argv.slice(2).flatMap((group) => debianPackages[group]))]);
