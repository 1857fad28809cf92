import { assertEquals } from "@std/assert";
import { checksums, crc, field } from "@patchbay/core/bits";
import { testBoth } from "../bits/_both.ts";
import { assertFails, assertFrame } from "../bits/_frames.ts";
import { hex } from "../bits/_model.ts";

const { array, bytes, checksum, constant, sized, uint, variant } = field;
const rest = { rest: true } as const;

testBoth("Modbus TCP and RTU share their PDUs", (layout) => {
  const request = {
    unit: uint(8),
    code: uint(8),
    data: variant("code", {
      3: layout({ address: uint(16), quantity: uint(16) }),
      16: layout({
        address: uint(16),
        quantity: uint(16),
        size: uint(8),
        values: sized("size", array(uint(16), "quantity"), { exact: true }),
      }),
    }),
  };
  const Tcp = layout({
    transaction: uint(16),
    protocol: constant(16, 0),
    length: uint(16),
    pdu: sized("length", layout(request)),
  });
  const Rtu = layout({
    ...request,
    crc: checksum(crc("CRC-16/MODBUS"), { byteOrder: "little" }),
  });

  const read = {
    unit: 17,
    code: 3,
    data: { address: 0x6b, quantity: 3 },
  } as const;
  assertFrame(Tcp, "0001 0000 0006 11 03 006b 0003", {
    transaction: 1,
    pdu: read,
  }, { protocol: 0, length: 6 });
  assertFrame(Rtu, "11 03 006b 0003 7687", read, { crc: 0x8776 });
  const data = { address: 1, values: [0x000a, 0x0102] };
  assertFrame(Rtu, "11 10 0001 0002 04 000a 0102 c6f0", {
    unit: 17,
    code: 16,
    data,
  }, {
    code: 16,
    data: { ...data, quantity: 2, size: 4 },
    crc: 0xf0c6,
  });
});

testBoth("CRSF has its CRC inside its length", (layout) => {
  const Channels = layout({ channels: array(uint(11), 16) }, {
    bitOrder: "lsb",
  });
  const Crsf = layout({
    address: uint(8),
    length: uint(8),
    frame: sized(
      "length",
      layout({
        type: uint(8),
        payload: sized(
          rest,
          variant("type", {
            0x16: Channels,
            0x28: layout({ destination: uint(8), origin: uint(8) }),
          }, { otherwise: bytes(rest) }),
        ),
        crc: checksum(crc("CRC-8/DVB-S2")),
      }),
    ),
  });
  const ping = {
    type: 0x28,
    payload: { destination: 0, origin: 0xea },
  } as const;
  assertFrame(Crsf, "ee 04 28 00 ea 54", { address: 0xee, frame: ping }, {
    length: 4,
    frame: { ...ping, crc: 0x54 },
  });
  const centred = {
    type: 0x16,
    payload: { channels: new Array(16).fill(992) },
  } as const;
  assertFrame(Crsf, `c8 18 16 ${"e0031ff8c0073ef0810f7c".repeat(2)} ad`, {
    address: 0xc8,
    frame: centred,
  }, {
    length: 24,
    frame: { ...centred, crc: 0xad },
  });
  assertEquals(Crsf.measure(hex("ee 04 28 00 ea 55")), { invalid: true });
});

testBoth("A PMS5003 counts its checksum in its length", (layout) => {
  const start = constant(16, 0x424d);
  const sum = checksum(checksums.sum16);
  const Command = layout({ start, command: uint(8), data: uint(16), sum });
  assertFrame(Command, "42 4d e1 0000 0170", { command: 0xe1, data: 0 }, {
    start: 0x424d,
    sum: 0x170,
  });

  const masses = layout({ pm1: uint(16), pm2_5: uint(16), pm10: uint(16) });
  const Reading = layout({
    start,
    length: uint(16, { offset: -2 }),
    data: sized(
      "length",
      layout({
        standard: masses,
        atmospheric: masses,
        particles: array(uint(16), 6),
        reserved: field.padding(16),
      }),
    ),
    sum,
  });
  const mass = { pm1: 1, pm2_5: 2, pm10: 3 };
  assertFrame(
    Reading,
    "424d 001c 000100020003 000100020003 0100 0040 0008 0002 0001 0000 0000 0103",
    {
      data: {
        standard: mass,
        atmospheric: mass,
        particles: [256, 64, 8, 2, 1, 0],
      },
    },
    { start: 0x424d, length: 26, sum: 0x103 },
  );
});

testBoth("An M-Bus long frame gives its length twice", (layout) => {
  const bcd = field.map(uint(32), {
    decode: (raw) => Number(raw.toString(16)),
    encode: (value) => parseInt(`${value}`, 16),
  });
  const Data = layout({
    control: uint(8),
    address: uint(8),
    ci: constant(8, 0x72),
    id: bcd,
    manufacturer: uint(16),
    version: uint(8),
    medium: field.enumeration(8, { water: 7 }),
    access: uint(8),
    status: uint(8),
    signature: uint(16),
    records: bytes(rest),
  }, { bitOrder: "lsb" });
  const Long = layout({
    start: constant(8, 0x68),
    length: uint(8),
    again: uint(8),
    restart: constant(8, 0x68),
    data: sized("length", sized("again", Data), { exact: true }),
    sum: checksum(checksums.sum8, { from: "data" }),
    stop: constant(8, 0x16),
  });
  const records = "0313153100 da023b1301 8b6004371802";
  const frame =
    `68 1f 1f 68 08 02 72 78563412 2440 01 07 55 00 0000 ${records} 18 16`;
  const data = {
    control: 8,
    address: 2,
    ci: 0x72,
    id: 12345678,
    manufacturer: 0x4024,
    version: 1,
    medium: "water",
    access: 0x55,
    status: 0,
    signature: 0,
    records: hex(records),
  } as const;
  assertFrame(Long, frame, { data }, {
    start: 0x68,
    length: 31,
    again: 31,
    restart: 0x68,
    sum: 0x18,
    stop: 0x16,
  });
  assertFails(
    () => Long.decode(hex(frame.replace("1f 68", "1e 68"))),
    "data",
    "leaves 1 byte",
  );
});
