// Modbus requests and replies, and their frames on a serial line and on TCP.
import { crc, type Field, field, layout } from "@patchbay/core";

export const READ_HOLDING = 3, READ_INPUT = 4, WRITE_ONE = 6, WRITE_MANY = 16;
export const BROADCAST = 0; // On a serial line, all units obey and none replies.

const [byte, word] = [field.uint(8), field.uint(16)];
const size = field.uint(8, { scale: 1 / 2 }); // On the wire, it counts bytes.
const values = field.array(word, "size");
const RANGE = { address: word, count: word };
const Range = layout(RANGE);
const One = layout({ address: word, value: word });
const Many = layout({ ...RANGE, size, values });
const Coils = layout({ ...RANGE, length: byte, bits: field.bytes("length") });
export const Values = layout({ size, values });

export const Request = layout({
  code: byte,
  body: field.variant("code", { 6: One, 15: Coils, 16: Many }, {
    otherwise: Range,
  }),
});

/** A refusal has the request's code plus 128, and a number for its reason. */
export const Reply = layout({
  code: byte,
  body: field.variant("code", { 3: Values, 4: Values, 6: One, 16: Range }, {
    otherwise: layout({ exception: byte }),
  }),
});

export function rtu<Pdu extends Field>(pdu: Pdu) {
  const check = field.checksum(crc("CRC-16/MODBUS"), { byteOrder: "little" });
  return layout({ unit: byte, pdu, check });
}

export function tcp<Pdu extends Field>(pdu: Pdu) {
  return layout({
    transaction: word,
    protocol: field.constant(16, 0),
    length: field.uint(16, { offset: -1 }), // On the wire, it counts the unit too.
    unit: byte,
    pdu: field.sized("length", pdu),
  });
}
