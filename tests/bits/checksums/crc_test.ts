import { crc32 } from "node:zlib";
import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { crc, type CrcParameters, type CrcPreset } from "@patchbay/core/bits";
import { field, layout } from "@patchbay/core/bits";
import { bitsOf, fieldBits, hex, valueOf } from "../_model.ts";

/** The CRC of "123456789", as Python's crccheck gives it. */
const CHECKS: Record<CrcPreset, number> = {
  "CRC-5/USB": 0x19,
  "CRC-7/MMC": 0x75,
  "CRC-8/AUTOSAR": 0xdf,
  "CRC-8/DVB-S2": 0xbc,
  "CRC-8/MAXIM-DOW": 0xa1,
  "CRC-8/NRSC-5": 0xf7,
  "CRC-8/SAE-J1850": 0x4b,
  "CRC-8/SMBUS": 0xf4,
  "CRC-15/CAN": 0x59e,
  "CRC-16/ARC": 0xbb3d,
  "CRC-16/CCITT-FALSE": 0x29b1,
  "CRC-16/DNP": 0xea82,
  "CRC-16/KERMIT": 0x2189,
  "CRC-16/MCRF4XX": 0x6f91,
  "CRC-16/MODBUS": 0x4b37,
  "CRC-16/USB": 0xb4c8,
  "CRC-16/X-25": 0x906e,
  "CRC-16/XMODEM": 0x31c3,
  "CRC-24/BLE": 0xc25a56,
  "CRC-24/LTE-A": 0xcde703,
  "CRC-24/MODE-S": 0x54268,
  "CRC-24/OPENPGP": 0x21cf02,
  "CRC-32": 0xcbf43926,
  "CRC-32/BZIP2": 0xfc891918,
  "CRC-32/MPEG-2": 0x376e6e7,
  "CRC-32C": 0xe3069283,
};

/** Long division, one bit at a time. */
function divide(model: Required<CrcParameters>, bytes: Uint8Array): number {
  const { width, poly, init, refIn, refOut, xorOut } = model;
  let register = BigInt(init);
  for (const bit of bitsOf(bytes, refIn ? "lsb" : "msb")) {
    const carry = register >> BigInt(width - 1) ^ BigInt(bit);
    register = BigInt.asUintN(width, register << 1n) ^ carry * BigInt(poly);
  }
  const bits = fieldBits(register, width, "msb");
  return Number(valueOf(bits, refOut ? "lsb" : "msb") ^ BigInt(xorOut));
}

Deno.test("crc() gives the check value of every preset", () => {
  const digits = new TextEncoder().encode("123456789");
  for (const [name, check] of Object.entries(CHECKS)) {
    assertEquals(crc(name as CrcPreset)(digits), check, name);
  }
});

Deno.test("crc() agrees with zlib on a view of a long input", () => {
  const bytes = Uint8Array.from({ length: 9999 }, (_, i) => i * i >> 3);
  assertEquals(crc("CRC-32")(bytes.subarray(7)), crc32(bytes.slice(7)));
});

Deno.test("crc() agrees with long division for any parameters", async () => {
  const models = fc.integer({ min: 1, max: 32 }).chain((width) => {
    const word = fc.integer({ min: 0, max: 2 ** width - 1 });
    const flags = { refIn: fc.boolean(), refOut: fc.boolean() };
    const words = { poly: word, init: word, xorOut: word };
    return fc.record({ width: fc.constant(width), ...words, ...flags });
  });
  await fc.assert(
    fc.property(models, fc.uint8Array(), (model, bytes) => {
      assertEquals(crc(model)(bytes), divide(model, bytes));
    }),
    { seed: 5, numRuns: 500 },
  );
});

Deno.test("crc() refuses an unknown name and parameters that do not fit", () => {
  assertThrows(() => crc("toString" as never), RangeError, '"CRC-32"');
  assertThrows(() => crc({ width: 33, poly: 1 }), RangeError, "width");
  assertThrows(() => crc({ width: 8, poly: 0x107 }), RangeError, "poly");
  assertThrows(() => crc("CRC-32")("text" as never), TypeError);
});

Deno.test("field.checksum() covers a run that is not whole bytes", () => {
  const Token = layout({
    address: field.uint(7),
    endpoint: field.uint(4),
    crc: field.checksum(crc("CRC-5/USB")),
  }, { bitOrder: "lsb" });
  // The token that opens every USB enumeration is 2d 00 10.
  assertEquals(Token.encode({ address: 0, endpoint: 0 }), hex("00 10"));
  assertEquals(Token.decode(hex("01 e8")).address, 1);
});
