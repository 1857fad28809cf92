import { assertEquals } from "@std/assert";
import { assertType, type IsExact } from "@std/testing/types";
import {
  Channel,
  checksums,
  type Data,
  field,
  layout,
  oneOf,
  textCodec,
  UdpEndpoint,
} from "@patchbay/core";

const Ping = layout({ sync: field.constant(8, 1), id: field.uint(8) });
const Note = layout({
  sync: field.constant(8, 2),
  text: field.text({ until: 0 }),
});
const Either = oneOf({ ping: Ping, note: Note });
type Either = ReturnType<typeof Either.decode>;

Deno.test("sized, varint, map, custom and terminated fields infer their values", () => {
  const Record = layout({
    length: field.varint(),
    body: field.sized("length", layout({ level: field.int(8) })),
    name: field.text({ until: 0 }),
    raw: field.bytes({ until: 0 }),
    label: field.text(4, { endsAt: 0 }),
    path: field.array(field.uint(8), { until: (item) => item === 0 }),
    when: field.map(field.uint(8), {
      decode: (ms) => new Date(ms),
      encode: (date) => date.getTime(),
    }),
    on: field.custom({
      read: (reader) => reader.readUint(8) > 0,
      write: (writer, on) => void writer.writeUint(8, Number(on)),
    }),
    check: field.checksum(checksums.sum8, { from: "body" }),
  });
  const input = {
    body: { level: -1 },
    name: "a",
    raw: Uint8Array.of(9),
    label: "b",
    path: [3, 0],
    when: new Date(7),
    on: true,
  };
  const { length, check, raw, ...rest } = Record.decode(Record.encode(input));
  assertType<IsExact<typeof length | typeof check, number>>(true);
  assertType<typeof raw extends Uint8Array ? true : false>(true);
  assertType<IsExact<typeof rest, Omit<typeof input, "raw">>>(true);
  assertEquals([length, { raw, ...rest }], [1, input]);
});

Deno.test("oneOf narrows by kind, and measure() by its keys", () => {
  const bytes = Either.encode({ kind: "note", value: { text: "hi" } });
  const message = Either.decode(bytes);
  assertType<IsExact<typeof message.kind, "ping" | "note">>(true);
  const text = message.kind === "note" ? message.value.text : undefined;
  assertType<IsExact<typeof text, string | undefined>>(true);
  const { size, needs, invalid } = Either.measure(bytes);
  assertType<IsExact<typeof size | typeof needs, number | undefined>>(true);
  assertType<IsExact<typeof invalid, true | undefined>>(true);
  assertEquals([text, size, needs, invalid], ["hi", 4, undefined, undefined]);
});

Deno.test("a channel has its codec's types, and a guard narrows a reply", async () => {
  const local = { hostname: "127.0.0.1", port: 0 };
  const udp = new UdpEndpoint({ local });
  await using channel = new Channel(udp, Either);
  await udp.open();
  const to = udp.localAddress!;
  const ping = { kind: "ping", value: { id: 7 } } as const;
  channel.onMessage.connect((message, data) => {
    assertType<IsExact<[typeof message, typeof data], [Either, Data]>>(true);
  });

  const any = await channel.request(ping, { to });
  const pong = await channel.request(ping, {
    to,
    match: (reply) => reply.kind === "ping",
  });
  const all = await channel.collect(ping, { to, until: () => true });
  assertType<IsExact<typeof any, Either>>(true);
  assertType<IsExact<typeof pong.kind, "ping">>(true);
  assertType<IsExact<typeof all, Either[]>>(true);
  assertEquals([pong.value.id, all], [7, [any]]);

  await channel.send(ping, { to });
  for await (const message of channel) {
    assertType<IsExact<typeof message, Either>>(true);
    assertEquals(message, any);
    break;
  }
});

Deno.test("textCodec() makes a channel of strings", async () => {
  await using channel = new Channel(new UdpEndpoint(), textCodec());
  assertType<IsExact<typeof channel, Channel<string, string>>>(true);
  assertEquals(channel.endpoint.kind, "message");
});
