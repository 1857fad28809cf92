import { assertEquals } from "@std/assert";
import { checksums, field } from "@patchbay/core/bits";
import { testBoth } from "../bits/_both.ts";
import { assertFails, assertFrame } from "../bits/_frames.ts";
import { hex } from "../bits/_model.ts";

const { array, bytes, constant, flag, optional, sized, text, uint } = field;
const rest = { rest: true } as const;

testBoth(
  "An MQTT PUBLISH has a varint length, and an id above QoS 0",
  (layout) => {
    const Publish = layout({
      type: constant(4, 3),
      dup: flag(),
      qos: uint(2),
      retain: flag(),
      length: field.varint({ maxBytes: 4 }),
      body: sized(
        "length",
        layout({
          topicLength: uint(16),
          topic: text("topicLength"),
          id: optional((_, header) => header.qos > 0, uint(16)),
          payload: bytes(rest),
        }),
      ),
    });
    const flags = { dup: false, retain: false };
    const body = { topicLength: 3, topic: "a/b", payload: hex("6869") };
    assertFrame(Publish, "30 07 0003 612f62 6869", { ...flags, qos: 0, body }, {
      type: 3,
      length: 7,
    });
    const payload = new Uint8Array(314).fill(7);
    assertFrame(Publish, `32 c102 0003 612f62 000a ${payload.toHex()}`, {
      ...flags,
      qos: 1,
      body: { ...body, id: 10, payload },
    }, { type: 3, length: 321 });
    assertEquals(Publish.measure(hex("30 ffffff7f")), {
      needs: 268_435_455 + 5,
    });
    assertEquals(Publish.measure(hex("30 ffffffff")), { invalid: true });
  },
);

testBoth("A TFTP request is C strings", (layout) => {
  const string = text({ until: 0, maxBytes: 512 });
  const Request = layout({
    opcode: field.enumeration(16, { RRQ: 1, WRQ: 2 }),
    filename: string,
    mode: string,
    options: array(layout({ name: string, value: string }), rest),
  });
  const packet = new TextEncoder().encode(
    "\0\x01foobar\0octet\0blksize\x001428\0",
  );
  const options = [{ name: "blksize", value: "1428" }];
  const request = {
    opcode: "RRQ",
    filename: "foobar",
    mode: "octet",
    options,
  } as const;
  assertEquals(Request.encode(request), packet);
  assertEquals(Request.decode(packet), request);
});

testBoth("A DNS name is labels up to an empty one", (layout) => {
  const Label = layout({ size: uint(8), text: text("size") });
  const name = field.map(array(Label, { until: ({ size }) => size === 0 }), {
    decode: (labels) => labels.map(({ text }) => text).join("."),
    encode: (name) => name.split(".").map((text) => ({ text })),
  });
  assertFrame(layout({ name }), "01 46 03 495349 04 41525041 00", {
    name: "F.ISI.ARPA.",
  });
});

testBoth("A compressed DNS name points back into its message", (layout) => {
  const POINTER = 3;
  const name = field.custom({
    read(reader) {
      const labels = [];
      let next;
      for (let before = reader.position;;) {
        if (reader.readUint(2) === POINTER) {
          const target = reader.readUint(14) * 8;
          if (target >= before) throw new Error("a pointer must lead back");
          next ??= reader.position;
          reader.position = before = target;
        } else {
          labels.push(
            String.fromCharCode(...reader.readBytes(reader.readUint(6))),
          );
          if (labels.at(-1) === "") break;
        }
      }
      reader.position = next ?? reader.position;
      return labels.join(".");
    },
    write(writer, name) {
      const labels = name.split(".").map((label) =>
        String.fromCharCode(label.length) + label
      );
      for (const [i, label] of labels.entries()) {
        const earlier = String.fromCharCode(...writer.data).indexOf(
          labels.slice(i).join(""),
        );
        if (label !== "\0" && earlier >= 0) {
          return writer.writeUint(16, POINTER << 14 | earlier);
        }
        writer.writeBytes(new TextEncoder().encode(label));
      }
    },
  });
  // The example of RFC 1035, section 4.1.4.
  const Names = layout({
    header: field.padding(20 * 8),
    names: array(name, 4),
  });
  const header = "00".repeat(20);
  assertFrame(
    Names,
    `${header} 0146 03495349 0441525041 00 03464f4f c014 c01a 00`,
    {
      names: ["F.ISI.ARPA.", "FOO.F.ISI.ARPA.", "ARPA.", ""],
    },
  );
  assertFails(
    () => Names.decode(hex(`${header} c014`)),
    "names[0]",
    "must lead back",
  );
});

testBoth("An IPv4 header has its checksum in its middle", (layout) => {
  const Header = layout({
    version: constant(4, 4),
    optionBytes: uint(4, { scale: 4, offset: -20 }),
    service: uint(8),
    totalLength: uint(16),
    id: uint(16),
    flags: uint(3),
    fragment: uint(13),
    ttl: uint(8),
    protocol: uint(8),
    checksum: field.checksum(checksums.internet, { to: "options" }),
    source: bytes(4),
    destination: bytes(4),
    options: bytes("optionBytes"),
  });
  const header = {
    service: 0,
    totalLength: 115,
    id: 0,
    flags: 2,
    fragment: 0,
    ttl: 64,
    protocol: 17,
    source: hex("c0a80001"),
    destination: hex("c0a800c7"),
  };
  assertFrame(Header, "4500 0073 0000 4000 4011 b861 c0a80001 c0a800c7", {
    ...header,
    options: hex(""),
  }, { version: 4, optionBytes: 0, checksum: 0xb861 });
  assertFrame(
    Header,
    "4600 0073 0000 4000 4011 235d c0a80001 c0a800c7 94040000",
    { ...header, options: hex("94040000") },
    { version: 4, optionBytes: 4, checksum: 0x235d },
  );
  assertFails(
    () => Header.decode(hex("4500 0073 0000 4000 3f11 b861 c0a80001 c0a800c7")),
    "checksum",
    "expected 0xb961",
  );
});
