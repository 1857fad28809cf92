/** `deno task conformance DIR`: checks the library against a folder of data. */
import { basename, join, resolve } from "node:path";
import { exists } from "../_support.ts";
import { Tally } from "./_tally.ts";
import * as adsb from "./adsb.ts";
import * as ais from "./ais.ts";
import * as can from "./can.ts";
import * as damaged from "./damaged.ts";
import * as gnssMonitor from "./gnss_monitor.ts";
import * as images from "./images.ts";
import * as streams from "./streams.ts";

const SETS = { ais, can, adsb, images, damaged, streams, gnssMonitor };
/** The sets that are not named after their folder. */
const FOLDERS: Record<string, string> = { gnssMonitor: "streams" };

const root = resolve(Deno.args[0] ?? ".");
let found = 0;
for (const [name, { check }] of Object.entries(SETS)) {
  const base = FOLDERS[name] ?? name;
  const folder = basename(root) === base ? root : join(root, base);
  if (!exists(folder)) continue;
  found++;
  const tally = new Tally();
  await check(folder, tally);
  for (const failure of tally.failures) console.error(`${name}/${failure}`);
  console.log(
    `${name}: ${tally.passed} passed, ${tally.failures.length} failed`,
  );
  if (tally.failures.length > 0 || tally.passed === 0) Deno.exitCode = 1;
}
if (found === 0) {
  const names = Object.keys(SETS).filter((name) => !FOLDERS[name]);
  console.error(`Give a folder that is or holds one of: ${names.join(", ")}`);
  Deno.exitCode = 2;
}
