/**
 * `NAME.nmea` beside `NAME.expected.jsonl`: rows of `gpsdecode -u -s`, each with
 * the `lines` that carry it and its length in `bits`.
 */
import { deepStrictEqual } from "node:assert";
import { join } from "node:path";
import { Receiver } from "../../examples/ais/receiver.ts";
import { FEEDS } from "../examples/_feed.ts";
import type { Tally } from "./_tally.ts";

export async function check(folder: string, tally: Tally): Promise<void> {
  for await (const { name } of Deno.readDir(folder)) {
    if (!name.endsWith(".nmea")) continue;
    const path = join(folder, name);
    const decoded = new Map<string, unknown>();
    const printed: string[] = [];
    const receiver = new Receiver();
    receiver.onMessage.connect((message, lines) => {
      decoded.set(String(lines), message);
      printed.push(JSON.stringify(message));
    });
    for (const line of (await Deno.readTextFile(path)).split("\n")) {
      receiver.push(line);
    }

    const expected = await Deno.readTextFile(
      path.replace(/nmea$/, "expected.jsonl"),
    );
    for (const row of expected.trim().split("\n")) {
      const { lines, bits, ...message } = JSON.parse(row);
      // gpsdecode reads these two past the end of a short payload.
      if (message.type <= 3 && bits < 168) message.radio = null;
      if (message.type === 5 && bits < 423) message.dte = null;
      await tally.check(
        `${name}:${lines}`,
        () => deepStrictEqual(decoded.get(String(lines)), message),
      );
    }
    for (const [way, feed] of Object.entries(FEEDS)) {
      await tally.check(
        `${name} by ${way}`,
        async () => deepStrictEqual(await feed(path), printed),
      );
    }
  }
}
