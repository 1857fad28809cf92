import { assert, assertEquals, assertFalse, assertLess } from "@std/assert";
import { assertStrictEquals, assertThrows } from "@std/assert";
import { BitBuffer } from "@patchbay/core/bits";
import { hex, ORDERS } from "../_model.ts";

/** Returns a function that gives the signals emitted since its last call. */
function watch(buffer: BitBuffer): () => string {
  const log: string[] = [];
  buffer.onLocationChanged.connect(() => void log.push("location"));
  buffer.onSizeChanged.connect(() => void log.push("size"));
  buffer.onDataChanged.connect(() => void log.push("data"));
  return () => log.splice(0).join(" ");
}

/** Uses a buffer often enough for it to open its fast path. */
function warmed(buffer: BitBuffer): BitBuffer {
  for (let i = 0; i < 100; i++) buffer.getUint(0, 1);
  return buffer;
}

Deno.test("BitBuffer numbers bits from the top or from the bottom", () => {
  const msb = new BitBuffer();
  const lsb = new BitBuffer(0, { bitOrder: "lsb" });
  for (const buffer of [msb, lsb]) buffer.setUint(4, 12, 0xabc);
  assertEquals([msb.data, lsb.data], [hex("0a bc"), hex("c0 ab")]);
});

Deno.test("BitBuffer.pack() stores the low bits of a wider field", () => {
  const buffer = new BitBuffer(hex("ff ff ff ff ff"));
  buffer.pack(hex("fe 01"), { offset: 14, width: 20, bits: 10 });
  assertEquals(buffer.data, hex("ff fc 00 80 7f"));
});

Deno.test("BitBuffer.pack() reads an old view that growing would zero", () => {
  const buffer = new BitBuffer(hex("01 02 03 04"));
  const old = buffer.data;
  buffer.resize(1);
  buffer.pack(old.subarray(1), { offset: 8, bits: 24 });
  assertEquals(buffer.data, hex("01 02 03 04"));
});

Deno.test("BitBuffer.pack() sees overlap through two shared buffers", () => {
  const memory = new SharedArrayBuffer(8);
  const buffer = new BitBuffer(new Uint8Array(memory), { copy: false });
  buffer.data.set(hex("12 34 56 78 9a bc"));
  const source = new Uint8Array(structuredClone(memory), 0, 6);
  buffer.pack(source, { offset: 12, bits: 48 });
  assertEquals([...buffer.data], [...hex("12 31 23 45 67 89 ab c0")]);
});

Deno.test("BitBuffer copies its input, unless told to borrow it", () => {
  const memory = hex("00 00 00");
  const owner = new BitBuffer(memory);
  const borrower = new BitBuffer(memory.subarray(1, 2), { copy: false });
  owner.setUint(0, 8, 1);
  borrower.setUint(0, 8, 2);
  assertEquals(memory, hex("00 02 00"));
  assertEquals([owner.ownsData, borrower.ownsData], [true, false]);
  assertThrows(() => borrower.setUint(1, 8, 0), RangeError, "borrowed");
  assertThrows(() => borrower.resize(2), RangeError, "borrowed");
  assertEquals(borrower.resize(0), 0);
  assertEquals(memory, hex("00 02 00"));
});

Deno.test("BitBuffer refuses to work on memory that was taken away", () => {
  const memory = new Uint8Array(4);
  const buffer = new BitBuffer(memory, { copy: false });
  memory.buffer.transfer();
  assertThrows(() => buffer.getUint(0, 8), RangeError);
  assertThrows(() => buffer.setUint(0, 8, 1), RangeError);
});

Deno.test("BitBuffer refuses bad input and changes nothing", () => {
  const buffer = warmed(
    new BitBuffer(new Uint8Array(8).fill(7), { maxSize: 9 }),
  );
  const emitted = watch(buffer);
  const one = hex("01");
  const refusals: [string, () => unknown][] = [
    ["ends at bit 64", () => buffer.getUint(60, 5)],
    ["ends at bit 64", () => buffer.getBigInt(0, 65)],
    ["ends at bit 64", () => buffer.unpack(one, { offset: 60, bits: 8 })],
    ["-1 as an offset", () => buffer.getUint(-1, 1)],
    ["0.5 as an offset", () => buffer.setUint(0.5, 1, 0)],
    ["NaN as an offset", () => buffer.clearBits(NaN, 1)],
    ["0 as bits", () => buffer.getUint(0, 0)],
    ["54 as bits", () => buffer.setInt(0, 54, 0)],
    ["1.5 as bits", () => buffer.getInt(0, 1.5)],
    ["16 or 32 or 64", () => buffer.getFloat(0, 24 as never)],
    ["256 does not fit in 8 bits", () => buffer.setUint(64, 8, 256)],
    ["-1 does not fit in 32 bits", () => buffer.setUint(0, 32, -1)],
    ["does not fit", () => buffer.setUint(0, 8, 2 ** 32)],
    ["128 does not fit", () => buffer.setInt(0, 8, 128)],
    ["-129 does not fit", () => buffer.setInt(0, 8, -129)],
    ["-1n does not fit", () => buffer.setBigUint(0, 64, -1n)],
    ["does not fit", () => buffer.setBigInt(0, 64, 2n ** 63n)],
    ["65520 does not fit", () => buffer.setFloat(0, 16, 65520)],
    ["does not fit", () => buffer.setFloat(0, 32, 1e39)],
    ["NaN is not an integer", () => buffer.setUint(0, 8, NaN)],
    ["1.5 is not an integer", () => buffer.setInt(0, 8, 1.5)],
    ["expected a number", () => buffer.setUint(0, 8, 1n as never)],
    ["expected a bigint", () => buffer.setBigUint(0, 8, 1 as never)],
    ["maxSize is 9", () => buffer.setUint(70, 8, 1)],
    ["maxSize is 9", () => buffer.clearBits(0, 2 ** 50)],
    ["maxSize is 9", () => buffer.setData(new Uint8Array(10))],
    ["9 as bits of the source", () => buffer.pack(one, { offset: 0, bits: 9 })],
    [
      "9 as bits of the target",
      () => buffer.unpack(one, { offset: 0, bits: 9 }),
    ],
    ["7 as width", () => buffer.pack(one, { offset: 0, bits: 8, width: 7 })],
    ["-1 as a size", () => buffer.resize(-1)],
    ["NaN as maxSize", () => buffer.maxSize = NaN],
    ["as growth", () => buffer.growth = "big" as never],
  ];
  for (const [reason, action] of refusals) {
    assertThrows(action, RangeError, reason);
  }
  assertThrows(() => buffer.setData([1] as never), TypeError, "Uint8Array");
  assertEquals([buffer.data, one], [new Uint8Array(8).fill(7), hex("01")]);
  assertEquals([emitted(), buffer.maxSize], ["", 9]);
});

Deno.test("BitBuffer grows by writes only while its growth is dynamic", () => {
  const buffer = new BitBuffer(1, { growth: "fixed" });
  assertThrows(() => buffer.setUint(8, 1, 1), RangeError, "fixed");
  assertEquals(buffer.resize(2), 2);
  buffer.growth = "dynamic";
  buffer.setUint(24, 1, 1);
  assertEquals(buffer.data, hex("00 00 00 80"));
});

Deno.test("BitBuffer moves its data only a logarithmic number of times", () => {
  const buffer = new BitBuffer();
  let moves = 0;
  buffer.onLocationChanged.connect(() => void moves++);
  for (let i = 0; i < 100_000; i++) buffer.setUint(i * 8, 8, i & 0xff);
  assertLess(moves, 20);
  assert(buffer.data.every((byte, i) => byte === (i & 0xff)));
  assertEquals(buffer.data.length, 100_000);
  buffer.resize(2);
  assertEquals([buffer.data, buffer.data.buffer.byteLength], [hex("00 01"), 2]);
});

Deno.test("BitBuffer.maxSize clamps resize() and truncates at once", () => {
  assertEquals(new BitBuffer().maxSize, 256 * 2 ** 20);
  assertThrows(() => new BitBuffer(2 ** 28 + 1), RangeError, "maxSize");
  const buffer = warmed(
    new BitBuffer(hex("01 02 03 04 05 06"), { maxSize: 8 }),
  );
  assertEquals(buffer.resize(100), 8);
  const emitted = watch(warmed(buffer));
  buffer.maxSize = 2;
  assertEquals([buffer.data, emitted()], [hex("01 02"), "size"]);
  assertThrows(() => buffer.getUint(16, 8), RangeError);
  buffer.maxSize = Infinity;
  buffer.resize(3);
  assertEquals(buffer.data, hex("01 02 00"));
});

Deno.test("BitBuffer.assign() copies what is owned and shares what is borrowed", () => {
  const buffer = warmed(new BitBuffer(8));
  const owner = new BitBuffer(hex("01"), {
    growth: "fixed",
    maxSize: 5,
    bitOrder: "lsb",
  });
  buffer.assign(owner);
  owner.clear();
  assertEquals([buffer.getUint(0, 1), buffer.ownsData], [1, true]);
  assertEquals([buffer.growth, buffer.maxSize], ["fixed", 5]);

  const memory = hex("02 03");
  buffer.assign(new BitBuffer(memory, { copy: false }));
  buffer.assign(buffer);
  assertStrictEquals(buffer.data, memory);
  assertFalse(buffer.ownsData);
});

Deno.test("BitBuffer emits each signal once for what an operation changed", () => {
  const buffer = new BitBuffer(8);
  const emitted = watch(buffer);
  const memory = new Uint8Array(2);
  const cases: [string, () => unknown][] = [
    ["data", () => buffer.setUint(0, 8, 1)],
    ["data", () => warmed(buffer).setUint(0, 8, 1)],
    ["data", () => buffer.setInt(0, 8, -1)],
    ["data", () => buffer.setFloat(0, 64, 1)],
    ["data", () => buffer.clear()],
    ["", () => buffer.unpack(memory, { offset: 0, bits: 9 })],
    ["", () => buffer.resize(8)],
    [
      "location size data",
      () => buffer.pack(memory, { offset: 3, bits: 9, width: 70 }),
    ],
    ["size data", () => buffer.setBigUint(0, 90, 1n)],
    ["size", () => buffer.resize(2)],
    ["location data", () => buffer.setData(memory, { copy: false })],
    ["data", () => buffer.setData(memory, { copy: false })],
    ["location size data", () => buffer.assign(new BitBuffer(5))],
  ];
  for (const [expected, action] of cases) {
    action();
    assertEquals(emitted(), expected, String(action));
  }
});

Deno.test("BitBuffer emits after the change is complete", () => {
  const buffer = new BitBuffer();
  const seen: number[] = [];
  const look = () => void seen.push(buffer.getUint(100, 12));
  buffer.onLocationChanged.connect(look);
  buffer.onSizeChanged.connect(look);
  buffer.onDataChanged.connect(look);
  buffer.setUint(100, 12, 0xabc);
  assertEquals(seen, [0xabc, 0xabc, 0xabc]);
});

Deno.test("BitBuffer works at offsets beyond 2^31 and 2^32 bits", () => {
  for (const bitOrder of ORDERS) {
    // Untouched pages cost nothing.
    const memory = new Uint8Array(2 ** 29 + 64);
    const buffer = warmed(new BitBuffer(memory, { copy: false, bitOrder }));
    for (
      const offset of [2 ** 31 - 4, 2 ** 31 + 204, 2 ** 32 - 4, 2 ** 32 + 204]
    ) {
      buffer.setUint(offset, 8, 0xff);
      assertEquals(memory[(offset + 4) / 8], bitOrder === "msb" ? 0xf0 : 0x0f);
      assertEquals(buffer.getInt(offset, 8), -1);
      const [source, target] = [
        hex("12 34 56 78 9a bc de f0 11"),
        new Uint8Array(9),
      ];
      buffer.pack(source, { offset, bits: 72 });
      buffer.unpack(target, { offset, bits: 72 });
      assertEquals(target, source);
      buffer.clearBits(offset, 72);
      assertEquals(buffer.getBigUint(offset, 72), 0n);
    }
  }
});

Deno.test("BitBuffer.assign() refuses anything but a buffer", () => {
  const assign = () => new BitBuffer().assign(hex("01") as never);
  assertThrows(assign, TypeError, "expected a BitBuffer");
});
