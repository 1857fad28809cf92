/** The ADS-B example, against the values in `df17.jsonl`. */
import { deepStrictEqual, throws } from "node:assert";
import { join } from "node:path";
import { LayoutError } from "@patchbay/core/bits";
import { type Report, report, Squitter } from "../../examples/adsb/squitter.ts";
import type { Tally } from "./_tally.ts";

export async function check(folder: string, tally: Tally): Promise<void> {
  const text = await Deno.readTextFile(join(folder, "df17.jsonl"));
  for (const line of text.split("\n").filter((line) => line.trim() !== "")) {
    const { hex, ...expected } = JSON.parse(line);
    await tally.check(hex, () => checkFrame(Uint8Array.fromHex(hex), expected));
  }
}

function checkFrame(frame: Uint8Array, expected: Report): void {
  const actual = report(frame);
  const keys = Object.keys(expected) as (keyof Report)[];
  deepStrictEqual(
    Object.fromEntries(keys.map((key) => [key, actual[key]])),
    expected,
  );
  deepStrictEqual(Squitter.encode(Squitter.decode(frame)), frame);
  for (let bit = 0; bit < frame.length * 8; bit++) {
    const damaged = frame.with(bit >> 3, frame[bit >> 3]! ^ 1 << (bit & 7));
    throws(() => Squitter.decode(damaged), LayoutError);
  }
}
