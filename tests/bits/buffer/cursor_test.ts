import { assertEquals, assertThrows } from "@std/assert";
import { BitBuffer, BitReader, BitWriter } from "@patchbay/core/bits";
import { hex, ORDERS } from "../_model.ts";

Deno.test("BitReader reads back what BitWriter wrote", () => {
  for (const bitOrder of ORDERS) {
    const writer = new BitWriter(undefined, { bitOrder });
    writer.writeFlag(true);
    writer.writeUint(53, 2 ** 53 - 1);
    writer.writeInt(5, -16);
    writer.writeBytes(hex("01 02"));
    writer.skip(3);
    writer.writeBigUint(70, 2n ** 69n);
    writer.writeBigInt(70, -5n);
    writer.writeFloat(32, 1.5);
    writer.align(32);
    writer.pack(hex("05"), { bits: 3, width: 7 });
    assertEquals([writer.position, writer.data.length], [263, 33]);

    const reader = new BitReader(writer.data, { bitOrder });
    assertEquals(reader.readFlag(), true);
    assertEquals(reader.readUint(53), 2 ** 53 - 1);
    assertEquals(reader.readInt(5), -16);
    assertEquals(reader.readBytes(2), hex("01 02"));
    reader.skip(3);
    assertEquals(reader.readBigUint(70), 2n ** 69n);
    assertEquals(reader.readBigInt(70), -5n);
    assertEquals(reader.readFloat(32), 1.5);
    reader.align(32);
    reader.align();
    const target = hex("ff");
    reader.unpack(target, { bits: 7 });
    assertEquals([target, reader.position, reader.remaining], [
      hex("05"),
      263,
      1,
    ]);
  }
});

Deno.test("BitReader stays put when a read fails", () => {
  const reader = new BitReader(hex("ff"), { position: 3 });
  assertThrows(() => reader.readUint(6), RangeError);
  assertThrows(() => reader.readBytes(2 ** 40), RangeError, "ends at bit 8");
  assertThrows(() => reader.skip(-1), RangeError);
  assertThrows(() => reader.align(16), RangeError);
  assertThrows(() => reader.position = 9, RangeError);
  assertEquals(reader.position, 3);
});

Deno.test("BitWriter works in place on an array, and stays put when it is full", () => {
  const memory = hex("ff");
  const writer = new BitWriter(memory, { position: 1 });
  writer.skip(1);
  writer.writeUint(2, 0);
  assertThrows(() => writer.writeUint(5, 0), RangeError);
  assertThrows(() => writer.skip(5), RangeError);
  assertThrows(() => writer.writeFlag(1 as never), RangeError);
  assertEquals([memory, writer.position], [hex("cf"), 4]);
});

Deno.test("BitReader follows a buffer that grows, in that buffer's order", () => {
  const buffer = new BitBuffer(0, { bitOrder: "lsb" });
  const reader = new BitReader(buffer);
  new BitWriter(buffer).writeUint(12, 0xabc);
  assertEquals(reader.readUint(4), 0xc);
  assertThrows(() => new BitReader(buffer, { bitOrder: "msb" }), RangeError);
});

Deno.test("BitReader and BitWriter refuse what holds no bytes", () => {
  for (const data of [undefined, 5, new ArrayBuffer(1)]) {
    assertThrows(() => new BitReader(data as never), TypeError, "Uint8Array");
  }
  assertThrows(() => new BitWriter(5 as never), TypeError, "Uint8Array");
});
