import { assertEquals, fail } from "@std/assert";
import type { Layout } from "@patchbay/core/bits";
import {
  generateDecoder,
  generateMeasure,
} from "../../bits/codegen/_generate_decoder.ts";
import { rootOf } from "../../bits/layout/_methods.ts";
import { Gnss } from "../../examples/protocols/gnss.ts";
import {
  CRC_EXTRAS,
  mavlink,
  mavlink1,
  mavlink2,
} from "../../examples/protocols/mavlink.ts";
import { Nmea } from "../../examples/protocols/nmea.ts";
import { GlonassEphemeris, Rtcm3 } from "../../examples/protocols/rtcm3.ts";
import { Ubx } from "../../examples/protocols/ubx.ts";
import { assertFails, assertFrame } from "../bits/_frames.ts";
import { hex } from "../bits/_model.ts";

const SET_RATE = "b562 0608 0600 6400 0100 0100 7a12";
const ACK = "b562 0501 0200 0608 163f";
const SENTENCE = "$GPGLL,4916.45,N,12311.12,W,225444,A*31\r\n";
/** The example of message 1005 in the standard. */
const STATION = "d3 0013 3ed7d30202980edeef34b4bd62ac0941986f33 360b98";
const HEARTBEAT = "fe 09 00 ff 00 00 00000000 06 08 00 00 03 a1df";

const ascii = (text: string) => new TextEncoder().encode(text);
const sender = { seq: 0, sysid: 255, compid: 0 };

Deno.test("Ubx sets a rate, and names what an ACK answers", () => {
  const sync = 0xb562;
  const body = { measRate: 100, navRate: 1, timeRef: 1 };
  assertFrame(Ubx, SET_RATE, { id: "CFG-RATE", body }, {
    sync,
    length: 6,
    check: 0x127a,
  });
  assertFrame(Ubx, ACK, { id: "ACK-ACK", body: { id: "CFG-RATE" } }, {
    sync,
    length: 2,
    check: 0x3f16,
  });
  assertFrame(Ubx, "b562 0a04 0000 0e34", { id: 0x0a04, body: hex("") }, {
    sync,
    length: 0,
    check: 0x340e,
  });
});

Deno.test("Nmea reads and writes a sentence, and refuses one that was cut", () => {
  const sentence = {
    id: "GPGLL",
    fields: ["4916.45", "N", "12311.12", "W", "225444", "A"],
  };
  assertFrame(Nmea, ascii(SENTENCE).toHex(), { sentence }, {
    start: 0x24,
    star: 0x2a,
    check: 0x31,
  });
  assertEquals(
    Nmea.decode(ascii(SENTENCE.replace("\r", ""))).sentence,
    sentence,
  );
  // The cut sentence leaves the checksum as it was.
  assertEquals(Nmea.measure(ascii(`$GP3${SENTENCE}`)), { invalid: true });
  for (const bad of ["1,2", "1*", "$", "\n"]) {
    assertFails(
      () => Nmea.encode({ sentence: { id: "GPTXT", fields: [bad] } }),
      "sentence",
      "",
    );
  }
});

Deno.test("Rtcm3 reads and writes a station, an MSM and a negative zero", () => {
  const { message } = Rtcm3.decode(hex(STATION));
  const { body } = message;
  assertEquals(
    "DF025" in body && [body.DF003, body.DF025, body.DF026, body.DF027],
    [2003, 11141045999, -48507297108, 39755214643],
  );
  assertEquals(Rtcm3.encode({ message }), hex(STATION));

  // Two satellites and two signals, of whose four cells three are there.
  const msm = {
    DF002: 1074 as const,
    body: {
      ...{
        DF003: 1,
        epoch: 2,
        DF393: false,
        DF409: 0,
        DF411: 0,
        DF412: 0,
        DF417: false,
        DF418: 0,
      },
      ...{ DF394: 2n ** 63n + 1n, DF395: 5, DF396: [true, false, true, true] },
      ...{
        DF397: [70, 71],
        DF398: [1, 2],
        DF400: [-1, 0, 1],
        DF401: [-2, 0, 2],
      },
      ...{ DF402: [1, 2, 3], DF420: [false, true, false], DF403: [40, 41, 42] },
    },
  };
  const frame = Rtcm3.decode(Rtcm3.encode({ message: msm }));
  assertEquals([frame.length, frame.message], [
    Math.ceil((169 + 4 + 2 * 18 + 3 * 48) / 8),
    msm,
  ]);

  const orbit = {
    ...GlonassEphemeris.decode(new Uint8Array(44)),
    DF111: -0,
    DF112: -5,
  };
  assertEquals(GlonassEphemeris.decode(GlonassEphemeris.encode(orbit)), orbit);
});

Deno.test("MAVLink needs its table, trims its zeros and carries a signature", () => {
  const payload = {
    custom_mode: 0,
    type: 6,
    autopilot: 8,
    base_mode: 0,
    system_status: 0,
    mavlink_version: 3,
  };
  assertFrame(mavlink1(CRC_EXTRAS), HEARTBEAT, {
    ...sender,
    msgid: "HEARTBEAT",
    payload,
  }, { magic: 0xfe, len: 9, checksum: 0xdfa1 });
  assertEquals(mavlink1({}).measure(hex(HEARTBEAT)), { invalid: true });

  const Frame = mavlink2(CRC_EXTRAS);
  const signature = {
    link_id: 1,
    timestamp: 2,
    signature: hex("010203040506"),
  };
  const status = { severity: 6, text: "Armed", id: 0, chunk_seq: 0 };
  const bytes = Frame.encode({
    ...sender,
    signed: true,
    msgid: "STATUSTEXT",
    payload: status,
    signature,
  });
  assertEquals(
    bytes.subarray(0, 16),
    hex("fd 06 01 00 00 ff 00 fd0000 06 41726d6564"),
  );
  assertEquals(Frame.measure(bytes), { size: 10 + 6 + 2 + 13 });
  assertEquals([Frame.decode(bytes).payload, Frame.decode(bytes).signature], [
    status,
    signature,
  ]);
});

Deno.test("Generated code finds and decodes these frames without the interpreter", () => {
  const samples: [Layout, Uint8Array][] = [
    [Gnss, hex(ACK)],
    [Gnss, ascii(SENTENCE)],
    [Gnss, hex(STATION)],
    [mavlink(CRC_EXTRAS), hex(HEARTBEAT)],
    [Ubx, hex(ACK)],
    [Nmea, ascii(SENTENCE)],
    [Rtcm3, hex(STATION)],
    [mavlink1(CRC_EXTRAS), hex(HEARTBEAT)],
  ];
  const Frame = mavlink2({ 7: 1 });
  samples.push([
    Frame,
    Frame.encode({ ...sender, signed: false, msgid: 7, payload: hex("01") }),
  ]);
  for (const [message, bytes] of samples) {
    const root = rootOf(message);
    const measure = generateMeasure(root, 0, () => fail("gave up"));
    for (let bits = 0; bits <= bytes.length * 8; bits += 8) {
      assertEquals(measure(bytes, 0, bits) > 0, bits === bytes.length * 8);
    }
    const decode = generateDecoder(root, 0, { end: 0 }, () => fail("gave up"));
    assertEquals(decode(bytes, 0), message.decode(bytes));
  }
});
