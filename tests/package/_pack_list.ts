/** Writes `_pack.ts` anew. `deno task ok` begins with that. */
import { ROOT } from "../_support.ts";
import { libraryImports } from "./_sources.ts";

const HEAD = `// deno-fmt-ignore-file
// Written by \`deno task ok\`. No program loads this file.
//
// \`deno pack\` declares only the files that a public type leads to, and warns of
// each other one. This leads to them all. \`toString\` is no export of theirs, so
// a private file gets an empty declaration. \`satisfies\` is dropped from this
// file's own declaration, and mod.ts hides \`Slot\` behind the real one.
export type Slot = never;
export const Slot = 0 satisfies
  | number
`;

const paths = new Set(libraryImports().local.map(([, to]) => to));
const lines = [...paths].filter((path) => path.endsWith(".ts")).sort()
  .map((path) => `  | typeof import("./${path}").toString`);
Deno.writeTextFileSync(`${ROOT}_pack.ts`, `${HEAD}${lines.join("\n")};\n`);
