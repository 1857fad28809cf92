import { assertEquals, assertGreater, assertInstanceOf } from "@std/assert";
import { fail } from "@std/assert";
import * as fc from "fast-check";
import { BitReader, BitWriter, layout, LayoutError } from "@patchbay/core/bits";
import { generateDecoder } from "../../../bits/codegen/_generate_decoder.ts";
import { generateEncoder } from "../../../bits/codegen/_generate_encoder.ts";
import { buildStruct } from "../../../bits/layout/_build.ts";
import { seeded } from "../../_support.ts";
import { bytesOf, ORDERS, zeros } from "../_model.ts";
import { LayoutMaker } from "./_random_layout.ts";

function specimen(seed: number, wild: boolean) {
  const random = seeded(seed);
  const bitOrder = ORDERS[random(2)]!;
  const { fields, emit } = new LayoutMaker(random, bitOrder, wild).fields(2);
  const both = [true, false].map((compile) =>
    layout(fields, { bitOrder, compile })
  );
  const sample = () => {
    const bits: number[] = [];
    return { value: emit(bits, {}, 0) as Record<string, unknown>, bits };
  };
  return { random, bitOrder, fields, both, sample };
}

async function forSeeds(numRuns: number, test: (seed: number) => void) {
  const seeds = fc.noBias(fc.nat());
  await fc.assert(fc.property(seeds, test), {
    seed: 5,
    numRuns,
    endOnFailure: true,
  });
}

/** The result of an action, or its error, which must be a `LayoutError`. */
function outcome<T>(action: () => T): { value?: T; error?: unknown[] } {
  try {
    return { value: action() };
  } catch (error) {
    assertInstanceOf(error, LayoutError, (error as Error).stack);
    return { error: [error.message, error.path, error.bitOffset] };
  }
}

Deno.test("Random layouts encode to the model's bits and decode back", async () => {
  await forSeeds(300, (seed) => {
    const { random, bitOrder, both, sample } = specimen(seed, false);
    for (const message of both) {
      const { value, bits } = sample();
      assertEquals(message.encode(value), bytesOf(bits, bitOrder));
      assertEquals(message.decode(bytesOf(bits, bitOrder)), value);

      const position = random(20);
      const ones = (count: number) => zeros(count).fill(1);
      const memory = bytesOf(ones(position + bits.length + 9), bitOrder);
      const writer = new BitWriter(memory, { position, bitOrder });
      message.write(writer, value);
      assertEquals(
        memory,
        bytesOf([...ones(position), ...bits, ...ones(9)], bitOrder),
      );
      const reader = new BitReader(memory, { position, bitOrder });
      assertEquals(message.read(reader), value);
      const end = position + bits.length;
      assertEquals([writer.position, reader.position], [end, end]);

      const rows = message.describe(memory, position);
      assertEquals(rows.reduce((sum, row) => sum + row.bits, 0), bits.length);
    }
  });
});

Deno.test("Generated code needs no help from the interpreter for good data", async () => {
  await forSeeds(200, (seed) => {
    const { bitOrder, fields, sample } = specimen(seed, false);
    const root = buildStruct(fields, bitOrder === "lsb");
    const [phase, last] = [seed % 8, { end: 0 }];
    const decode = generateDecoder(root, phase, last, () => fail("gave up"));
    const encode = generateEncoder(root, phase, last, () => fail("gave up"));
    const { value } = sample();
    assertEquals(decode(encode(value, phase), phase), value);
  });
});

const JUNK = [undefined, null, NaN, -1, 0.5, 3, 2 ** 40, 1n, true, "1", [], {}];

/** Replaces one part of a value, at any depth. */
function spoil(value: object, random: (bound: number) => number): void {
  const record = value as Record<string, unknown>;
  const keys = Object.keys(record);
  const key = keys[random(keys.length)] ?? "0";
  const part = record[key];
  const isNested = typeof part === "object" && !ArrayBuffer.isView(part);
  if (part && isNested && random(4) > 0) spoil(part, random);
  else record[key] = JUNK[random(JUNK.length)];
}

Deno.test("Generated code and the interpreter agree on random bytes and values", async () => {
  const seen = { values: 0, errors: 0 };
  await forSeeds(200, (seed) => {
    const { random, both } = specimen(seed, true);
    const agreed = <T>(action: (message: typeof both[number]) => T) => {
      const [a, b] = both.map((message) => outcome(() => action(message)));
      assertEquals(a, b);
      seen[a!.error ? "errors" : "values"]++;
      return a!.value;
    };
    for (let i = 0; i < 10; i++) {
      // Sparse bits keep the counts small, so that more messages are whole.
      const byte = () =>
        random(256) & random(256) & (i % 2 ? random(256) : 255);
      const bytes = Uint8Array.from({ length: random(200) }, byte);
      const position = i < 5 ? 0 : random(20);
      const value = agreed((message) => message.decode(bytes, position));
      if (!value) continue;
      agreed((message) => {
        const reader = new BitReader(bytes, { position });
        return [message.read(reader), reader.position];
      });
      agreed((message) => {
        const writer = new BitWriter(undefined, { position });
        message.write(writer, value);
        return [writer.data, writer.position];
      });
      spoil(value, random);
      agreed((message) => message.encode(value));
    }
  });
  assertGreater(Math.min(seen.values, seen.errors), 500);
});
