import { execaNode } from "execa";

export default async function build() {
  await execaNode("scripts/build.mjs", { stdio: "inherit" });
}
