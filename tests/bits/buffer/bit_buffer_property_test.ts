import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { BitBuffer, type BitOrder } from "@patchbay/core/bits";
import { bitsOf, bytesOf, fieldBits, ORDERS, put } from "../_model.ts";
import { valueOf, zeros } from "../_model.ts";

const SETTINGS = { seed: 5, numRuns: 150 };
const order = fc.constantFrom(...ORDERS);
const end = fc.constantFrom(undefined, "start" as const, "end" as const);
const bytes = (min: number, max: number) =>
  fc.uint8Array({ minLength: min, maxLength: max, size: "max" });

/** Often a whole number of bytes, which takes other paths. */
const bitCount = (max: number) =>
  fc.oneof(fc.nat(max), fc.nat(max >> 3).map((count) => count * 8));

const integerStep = fc.record({
  offset: fc.nat(260),
  bits: fc.oneof(
    fc.integer({ min: 1, max: 53 }),
    fc.integer({ min: 1, max: 200 }),
  ),
  value: fc.bigInt({ min: 0n, max: 2n ** 200n - 1n }),
  signed: fc.boolean(),
  big: fc.boolean(),
});

function starts(side: string | undefined, bitOrder: BitOrder): boolean {
  return side === undefined ? bitOrder === "lsb" : side === "start";
}

Deno.test("BitBuffer's integers match the model over a long run", async () => {
  // Enough steps on one buffer to reach its fast path, and to leave it again.
  const steps = fc.array(integerStep, { minLength: 60, maxLength: 60 });
  await fc.assert(
    fc.property(order, bytes(0, 60), steps, (bitOrder, initial, steps) => {
      const buffer = new BitBuffer(initial, { bitOrder });
      const model = bitsOf(initial, bitOrder);
      for (const { offset, bits, signed, ...step } of steps) {
        const value = BigInt[signed ? "asIntN" : "asUintN"](bits, step.value);
        const big = step.big || bits > 53;
        if (big) {
          buffer[signed ? "setBigInt" : "setBigUint"](offset, bits, value);
        } else {buffer[signed ? "setInt" : "setUint"](
            offset,
            bits,
            Number(value),
          );}
        put(model, offset, fieldBits(value, bits, bitOrder));

        const from = offset >> 1;
        const raw = valueOf(model.slice(from, from + bits), bitOrder);
        const expected = signed ? BigInt.asIntN(bits, raw) : raw;
        assertStrictEquals(
          big
            ? buffer[signed ? "getBigInt" : "getBigUint"](from, bits)
            : buffer[signed ? "getInt" : "getUint"](from, bits),
          big ? expected : Number(expected),
        );
      }
      assertEquals(buffer.data, bytesOf(model, bitOrder));
    }),
    SETTINGS,
  );
});

Deno.test("BitBuffer.setUint() touches only its field, at every offset and width", () => {
  for (const bitOrder of ORDERS) {
    const memory = new Uint8Array(14);
    const view = memory.subarray(1, 13);
    const buffer = new BitBuffer(view, { copy: false, bitOrder });
    for (let bits = 1; bits <= 53; bits++) {
      for (let offset = 0; offset + bits <= 96; offset += offset < 16 ? 1 : 7) {
        const mask = bytesOf(
          [
            ...zeros(8 + offset),
            ...zeros(bits).fill(1),
            ...zeros(104 - offset - bits),
          ],
          bitOrder,
        );
        memory.fill(0);
        buffer.setUint(offset, bits, 2 ** bits - 1);
        assertEquals(memory, mask);
        memory.fill(0xff);
        buffer.setUint(offset, bits, 0);
        assertEquals(memory, mask.map((byte) => ~byte));
        assertThrows(() => buffer.setUint(offset, bits, 2 ** bits), RangeError);
      }
    }
  }
});

Deno.test("BitBuffer's floats are the bits that DataView gives", async () => {
  const width = fc.constantFrom(16 as const, 32 as const, 64 as const);
  const value = fc.oneof(
    fc.double({ min: -65519, max: 65519, noNaN: true }),
    fc.integer({ min: -(2 ** 30), max: 2 ** 30 }).map((n) => n / 2 ** 15),
  );
  await fc.assert(
    fc.property(order, bytes(12, 12), fc.nat(31), width, value, (...args) => {
      const [bitOrder, initial, offset, bits, value] = args;
      const view = new DataView(new ArrayBuffer(8));
      view[`setFloat${bits}`](0, value);
      const raw = view.getBigUint64(0) >> BigInt(64 - bits);
      const model = bitsOf(initial, bitOrder);
      put(model, offset, fieldBits(raw, bits, bitOrder));

      const buffer = new BitBuffer(initial, { bitOrder });
      buffer.setFloat(offset, bits, value);
      assertEquals(buffer.data, bytesOf(model, bitOrder));
      assertStrictEquals(
        buffer.getFloat(offset, bits),
        view[`getFloat${bits}`](0),
      );
    }),
    { ...SETTINGS, numRuns: 1000 },
  );
});

Deno.test("BitBuffer converts every 16-bit float, and rounds ties to even", () => {
  const view = new DataView(new ArrayBuffer(4));
  const buffer = new BitBuffer(2);
  const wrong = [];
  for (let raw = 0; raw < 0x10000; raw++) {
    view.setUint32(0, raw << 16 | raw + 1 & 0xffff);
    buffer.setUint(0, 16, raw);
    const value = view.getFloat16(0);
    if (!Object.is(buffer.getFloat(0, 16), value)) wrong.push(raw);
    const tie = (value + view.getFloat16(2)) / 2;
    for (
      const input of [value, tie, tie * (1 + 2 ** -52), tie * (1 - 2 ** -52)]
    ) {
      buffer.setFloat(0, 16, input);
      const stored = buffer.getFloat(0, 16);
      if (!Object.is(stored, Math.f16round(input))) wrong.push(input);
    }
  }
  assertEquals(wrong, []);
});

/** The caller's array: its own memory, or a part of the buffer's. */
const outside = fc.record({
  own: bytes(0, 130),
  overlap: fc.option(fc.tuple(fc.nat(20), fc.nat(130))),
  count: bitCount(1040),
});

Deno.test("BitBuffer.pack() matches the model, also from its own memory", async () => {
  const place = fc.tuple(bitCount(300), bitCount(70), end);
  await fc.assert(
    fc.property(
      order,
      bytes(0, 150),
      outside,
      place,
      (bitOrder, initial, ...args) => {
        const [{ own, overlap, count }, [offset, spare, from]] = args;
        const buffer = new BitBuffer(initial, { bitOrder });
        const source = overlap ? buffer.data.subarray(...overlap) : own;
        const all = bitsOf(source, bitOrder);
        const bits = Math.min(count, all.length);
        const first = starts(from, bitOrder) ? 0 : all.length - bits;
        const value = valueOf(all.slice(first, first + bits), bitOrder);
        const model = bitsOf(initial, bitOrder);
        put(model, offset, fieldBits(value, bits + spare, bitOrder));

        buffer.pack(source, { offset, bits, width: bits + spare, from });
        assertEquals(buffer.data, bytesOf(model, bitOrder));
      },
    ),
    { ...SETTINGS, numRuns: 600 },
  );
});

Deno.test("BitBuffer.unpack() matches the model, also into its own memory", async () => {
  const place = fc.tuple(bitCount(150), end);
  await fc.assert(
    fc.property(
      order,
      bytes(150, 150),
      outside,
      place,
      (bitOrder, initial, ...args) => {
        const [{ own, overlap, count }, [offset, to]] = args;
        const buffer = new BitBuffer(initial, { bitOrder });
        const target = overlap ? buffer.data.subarray(...overlap) : own.slice();
        const bits = Math.min(count, target.length * 8);
        const run = bitsOf(initial, bitOrder).slice(offset, offset + bits);
        const rest = zeros(target.length * 8 - bits);
        const expected = bytesOf(
          starts(to, bitOrder) ? [...run, ...rest] : [...rest, ...run],
          bitOrder,
        );
        const after = initial.slice();
        if (overlap) after.set(expected, overlap[0]);

        buffer.unpack(target, { offset, bits, to });
        assertEquals(target, expected);
        assertEquals(buffer.data, after);
      },
    ),
    { ...SETTINGS, numRuns: 600 },
  );
});

Deno.test("BitBuffer.clearBits() and resize() match the model", async () => {
  const step = fc.tuple(fc.nat(40), bitCount(200), bitCount(200));
  await fc.assert(
    fc.property(
      order,
      bytes(0, 40),
      fc.array(step),
      (bitOrder, initial, steps) => {
        const buffer = new BitBuffer(initial, { bitOrder });
        const model = bitsOf(initial, bitOrder);
        for (const [size, offset, bits] of steps) {
          buffer.resize(size);
          put(model, size * 8, []);
          model.length = size * 8;
          buffer.clearBits(offset, bits);
          put(model, offset, zeros(bits));
          assertEquals(buffer.data, bytesOf(model, bitOrder));
          buffer.data.fill(0xff);
          model.fill(1);
        }
      },
    ),
    SETTINGS,
  );
});
