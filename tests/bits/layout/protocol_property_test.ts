import {
  assert,
  assertEquals,
  assertGreater,
  assertInstanceOf,
} from "@std/assert";
import {
  BitReader,
  BitWriter,
  type Layout,
  layout,
  LayoutError,
} from "@patchbay/core/bits";
import { seeded } from "../../_support.ts";
import { bytesOf, ORDERS, zeros } from "../_model.ts";
import { LayoutMaker } from "./_random_layout.ts";
import { ProtocolMaker } from "./_random_protocol.ts";

/** How many times as many layouts to try. */
const SCALE = Number(Deno.env.get("PROPERTY_SCALE") ?? 1);

function specimen(seed: number, wild: boolean) {
  const random = seeded(seed);
  const bitOrder = ORDERS[random(2)]!;
  const { fields, sample } = new ProtocolMaker(random, bitOrder, wild)
    .message();
  const both = [true, false].map((compile): Layout =>
    layout(fields, { bitOrder, compile })
  );
  return { random, bitOrder, both, sample };
}

function forSeeds(count: number, test: (seed: number) => void) {
  for (let seed = 1; seed <= count * SCALE; seed++) {
    try {
      test(Math.imul(seed, 0x9e3779b1) >>> 0);
    } catch (cause) {
      throw new Error(`Failed for seed ${seed}`, { cause });
    }
  }
}

/** The result of an action, or its error, which must be a `LayoutError`. */
function outcome<T>(
  action: () => T,
): { value?: T; message?: string; code?: string } {
  try {
    return { value: action() };
  } catch (error) {
    assertInstanceOf(error, LayoutError, (error as Error).stack);
    return { message: error.message, code: error.code };
  }
}

function agreed<T>(both: Layout[], action: (message: Layout) => T) {
  const [a, b] = both.map((message) => outcome(() => action(message)));
  assertEquals(a, b);
  return a!;
}

/** Holds `measure` to `decode`, and to itself, on every prefix. */
function checkPrefixes(both: Layout[], bytes: Uint8Array, hasWindows: boolean) {
  let before = both[0]!.measure(bytes.subarray(0, 0));
  let needed = 0;
  for (let length = 0; length <= bytes.length; length++) {
    const prefix = bytes.subarray(0, length);
    const now = agreed(both, (message) => message.measure(prefix)).value!;
    const { value: end, code } = agreed(both, (message) => {
      const reader = new BitReader(prefix);
      message.read(reader);
      return reader.position;
    });
    if (now.needs === undefined) assert(now.invalid || now.size >= needed);
    else assertGreater(now.needs, length);
    if (before.needs === undefined) assertEquals(now, before);
    if (end !== undefined) assertEquals(now, { size: Math.ceil(end / 8) });
    else if (code === "incomplete") assert(now.needs);
    else assert(now.invalid || hasWindows);
    needed = Math.max(needed, now.needs ?? 0);
    // One more byte shows that a verdict stands.
    if (before.needs === undefined) break;
    before = now;
  }
}

Deno.test("Random protocols encode to the model's bits and decode back", () => {
  forSeeds(150, (seed) => {
    const { random, bitOrder, both, sample } = specimen(seed, false);
    for (const message of both) {
      const { bits, value, input } = sample();
      const bytes = bytesOf(bits, bitOrder);
      assertEquals(message.encode(input), bytes);
      assertEquals(message.encode(value), bytes);
      assertEquals(message.decode(bytes), value);

      const target = new Uint8Array(bytes.length + 2).fill(0xff);
      assertEquals(message.encodeInto(input, target, 8), bytes.length);
      assertEquals(target, Uint8Array.of(0xff, ...bytes, 0xff));
      assertEquals(message.measure(target, 8), { size: bytes.length });

      const position = random(20);
      const ones = (count: number) => zeros(count).fill(1);
      const memory = bytesOf(ones(position + bits.length + 9), bitOrder);
      message.write(new BitWriter(memory, { position, bitOrder }), input);
      assertEquals(
        memory,
        bytesOf([...ones(position), ...bits, ...ones(9)], bitOrder),
      );
      assertEquals(message.decode(memory, position), value);

      // Rows leave no gap, but go beyond a window that lacks its zeros.
      let reached = position;
      for (const row of message.describe(memory, position)) {
        assert(row.bitOffset <= reached, row.path);
        reached = row.bitOffset + row.bits;
      }
      assert(reached >= position + bits.length);
    }
  });
});

Deno.test("measure() agrees with decode() on every prefix, whole or damaged", () => {
  forSeeds(40, (seed) => {
    const { random, bitOrder, both, sample } = specimen(seed, false);
    const bytes = Uint8Array.of(...bytesOf(sample().bits, bitOrder), 0xff);
    checkPrefixes(both, bytes, false);
    bytes[random(bytes.length)]! ^= 1 << random(8);
    checkPrefixes(both, bytes, true);
  });
});

Deno.test("measure() refuses just what decode() does, where there is no window", () => {
  forSeeds(40, (seed) => {
    const random = seeded(seed);
    const bitOrder = ORDERS[random(2)]!;
    const { fields, emit } = new LayoutMaker(random, bitOrder, false).fields(2);
    const both = [true, false].map((compile) =>
      layout(fields, { bitOrder, compile })
    );
    const bits: number[] = [];
    emit(bits, {}, 0);
    bits[random(bits.length)]! ^= 1;
    checkPrefixes(both, bytesOf([...bits, ...zeros(16)], bitOrder), false);
  });
});

const JUNK = [undefined, null, NaN, -1, 0, 3, 300, 1n, true, "1", "\0", [], {}];

/** Replaces one part of a value, at any depth. */
function spoil(value: unknown, random: (bound: number) => number): void {
  const record = value as Record<string, unknown>;
  const keys = Object.keys(record);
  const key = keys[random(keys.length)] ?? "0";
  const part = record[key];
  const isNested = typeof part === "object" && !ArrayBuffer.isView(part);
  if (part && isNested && random(6) > 0) spoil(part, random);
  else record[key] = structuredClone(JUNK[random(JUNK.length)]);
}

Deno.test("Generated code and the interpreter agree on damaged protocols and values", () => {
  const seen = { values: 0, errors: 0 };
  forSeeds(120, (seed) => {
    const { random, bitOrder, both, sample } = specimen(seed, seed % 2 === 0);
    for (let i = 0; i < 6; i++) {
      const position = i < 4 ? 0 : random(20);
      const bytes = bytesOf([
        ...zeros(position),
        ...sample().bits,
        ...zeros(64),
      ], bitOrder);
      bytes[random(bytes.length)]! ^= 1 << random(8);
      agreed(both, (message) => message.measure(bytes));
      const { value } = agreed(
        both,
        (message) => message.decode(bytes, position),
      );
      seen[value ? "values" : "errors"]++;
      if (!value) continue;
      agreed(both, (message) => {
        const writer = new BitWriter(undefined, { position });
        message.write(writer, value);
        return [writer.data, writer.position];
      });
      spoil(value, random);
      agreed(both, (message) => message.encode(value));
    }
  });
  assertGreater(Math.min(seen.values, seen.errors), 100);
});
