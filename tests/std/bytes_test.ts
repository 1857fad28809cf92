import { assert, assertEquals } from "@std/assert";
import { concat, copy, equals, indexOfNeedle, repeat } from "@std/bytes";
import { BitBuffer, crc, field, layout } from "@patchbay/core/bits";

const Record = layout({
  sync: field.constant(16, 0xb562),
  level: field.int(12),
  spare: field.padding(4),
  sum: field.checksum(crc("CRC-8/SMBUS")),
});

Deno.test("a layout decodes where @std/bytes finds it", () => {
  const record = Record.encode({ level: -7 });
  const noisy = concat([repeat(Uint8Array.of(0xb5), 5), record, record]);
  const start = indexOfNeedle(noisy, record.subarray(0, 2));
  assertEquals([start, Record.decode(noisy, start * 8).level], [5, -7]);
});

Deno.test("a BitBuffer shares memory with @std/bytes", () => {
  const memory = new Uint8Array(4);
  const buffer = new BitBuffer(memory.subarray(1), { copy: false });
  copy(Uint8Array.of(0x0a, 0xbc), buffer.data);
  assertEquals(buffer.getUint(4, 12), 0xabc);
  buffer.setUint(16, 4, 0xd);
  assert(equals(memory, Uint8Array.of(0, 0x0a, 0xbc, 0xd0)));
});
