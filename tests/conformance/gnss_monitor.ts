/** `gnss_monitor.ts --json` on the GNSS captures that `streams.ts` describes. */
import { deepStrictEqual } from "node:assert";
import { join } from "node:path";
import { exists } from "../_support.ts";
import { GNSS_FEEDS } from "../examples/_gnss_feed.ts";
import type { Tally } from "./_tally.ts";

export async function check(root: string, tally: Tally): Promise<void> {
  for await (const { name: folder, isDirectory } of Deno.readDir(root)) {
    if (!isDirectory || exists(join(root, folder, "messages.json"))) continue;
    for await (const { name } of Deno.readDir(join(root, folder))) {
      if (!name.endsWith(".bin")) continue;
      const path = join(root, folder, name);
      const lines = await Deno.readTextFile(
        path.replace(/bin$/, "frames.jsonl"),
      );
      const rows = lines.trim().split("\n").map((line) => JSON.parse(line));
      const ends = rows.map(({ offset, length }) => offset + length);
      for (const [way, feed] of Object.entries(GNSS_FEEDS)) {
        await tally.check(`${folder}/${name} by ${way}`, async () => {
          deepStrictEqual((await feed(path, ends)).map(gist), rows.map(gist));
        });
      }
    }
  }
}

/** `streams.ts` checks RTCM's fields, whose names differ by constellation here. */
function gist(
  { protocol, id, length, name, fields }: Record<string, unknown>,
): unknown[] {
  return [protocol, id, length, /^NAV-(PVT|SAT)$/.test(`${name}`) && fields];
}
