/** CAN signals in both orders, against the raw values in `vectors.json`. */
import { deepStrictEqual } from "node:assert";
import { join } from "node:path";
import { BitBuffer, field, layout } from "@patchbay/core/bits";
import { type DbcSignal, placement } from "../../examples/can/signal.ts";
import type { Tally } from "./_tally.ts";

interface Vector {
  message: string;
  data: string;
  signals: (DbcSignal & { name: string; raw: string })[];
}

export async function check(folder: string, tally: Tally): Promise<void> {
  const text = await Deno.readTextFile(join(folder, "vectors.json"));
  for (const vector of JSON.parse(text) as Vector[]) {
    await tally.check(`${vector.message} ${vector.data}`, () => {
      checkBuffer(vector);
      checkLayout(vector, true);
      checkLayout(vector, false);
    });
  }
}

function checkBuffer({ data, signals }: Vector): void {
  for (const signal of signals) {
    const { at, bitOrder } = placement(signal);
    const buffer = new BitBuffer(Uint8Array.fromHex(data), { bitOrder });
    const raw = buffer[signal.signed ? "getBigInt" : "getBigUint"](
      at,
      signal.length,
    );
    deepStrictEqual([signal.name, `${raw}`], [signal.name, signal.raw]);
  }
}

/** All the signals as one layout, decoded, and decoded again once encoded. */
function checkLayout({ data, signals }: Vector, compile: boolean): void {
  const fields = signals.map((signal) =>
    [signal.name, fieldOf(signal)] as const
  );
  const message = layout(Object.fromEntries(fields), { compile });
  const value = message.decode(Uint8Array.fromHex(data));
  deepStrictEqual(
    Object.entries(value).map(([name, raw]) => [name, `${raw}`]),
    signals.map(({ name, raw }) => [name, raw]),
  );
  deepStrictEqual(message.decode(message.encode(value)), value);
}

function fieldOf(signal: DbcSignal) {
  const { length, signed } = signal;
  const place = placement(signal);
  if (length > 53) return field[signed ? "bigInt" : "bigUint"](length, place);
  return signed ? field.int(length, place) : field.uint(length, place);
}
