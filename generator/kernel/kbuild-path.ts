import { printable } from "../../io/text.js";

/** Kbuild hands paths to make and to the shell unquoted. templates/module/Makefile refuses the same characters. */
const SPECIAL = /[ \t\n\r\v\f:#$%,;&()'"\\|<>`]/;

/** Why Kbuild cannot build in a folder, given by its real path. Undefined when it can. */
export function whyKbuildCannotUse(folder: string): string | undefined {
  const found = SPECIAL.exec(folder)?.[0];
  if (found === undefined) return undefined;
  return `Kbuild cannot build in ${printable(folder)}, because its path has ${found.trim() || "a space"} in it`;
}
