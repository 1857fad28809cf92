import {
  assert,
  assertEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import {
  Channel,
  crc,
  field,
  FramedEndpoint,
  framing,
  layout,
  oneOf,
  UdpEndpoint,
} from "@patchbay/core";
import { runScript } from "../../_support.ts";
import {
  assertFails,
  assertTimesOut,
  LOOPBACK,
  record,
  tcpPair,
} from "../_support.ts";
import { parse, split } from "./_parse.ts";

const check = field.checksum(crc("CRC-32"));
const Packet = layout({
  sync: field.constant(16, 0xb562),
  size: field.uint(16),
  body: field.bytes("size"),
  check,
});
const Short = layout({
  sync: field.constant(8, 0xd3),
  value: field.uint(8),
  check,
});
const Unsynced = layout({
  size: field.uint(8),
  body: field.bytes("size"),
  check,
});
const Plain = layout({
  size: field.uint(32),
  body: field.bytes("size"),
  end: field.constant(8, 0),
});

const packet = (
  ...body: number[]
) => [...Packet.encode({ body: Uint8Array.from(body) })];
const bytes = (...parts: number[][]) => Uint8Array.from(parts.flat());
/** A header that claims 4 KiB. */
const FALSE_SYNC = [0xb5, 0x62, 0x10, 0];

const byte = fc.oneof(fc.constantFrom(0xb5, 0x62, 0xd3, 0, 1), fc.nat(255));
const sizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 200 })),
  { minLength: 1 },
);
const noise = fc.array(
  fc.oneof(
    byte.map((one) => [one]),
    fc.constant(FALSE_SYNC),
    fc.constant([0xb5, 0x62, 0]),
  ),
).map((parts) => parts.flat());

const CASES = {
  "sync bytes": [Packet, fc.array(byte).map((body) => packet(...body))],
  "one of two": [
    oneOf({ Packet, Short }),
    fc.oneof(
      fc.array(byte).map((body) => packet(...body)),
      byte.map((value) => [...Short.encode({ value })]),
    ),
  ],
  "only a checksum": [
    Unsynced,
    fc.array(byte).map((
      body,
    ) => [...Unsynced.encode({ body: Uint8Array.from(body) })]),
  ],
} as const;

for (const [name, [declared, frame]] of Object.entries(CASES)) {
  const format = framing.layout(declared);

  Deno.test(`framing.layout() loses no frame to noise, in any split (${name})`, () => {
    fc.assert(
      fc.property(
        fc.array(fc.tuple(noise, frame)),
        noise,
        sizes,
        (runs, tail, sizes) => {
          const expected = runs.flatMap(([gap, frame]) =>
            gap.length > 0 ? ["EBADMSG", frame] : [frame]
          );
          if (tail.length > 0) expected.push("EBADMSG");
          assertEquals(
            parse(format, split(bytes(...runs.flat(), tail), sizes)),
            expected,
          );
        },
      ),
      { seed: 6, numRuns: 200 },
    );
  });

  Deno.test(`framing.layout() loses no other frame to a damaged one (${name})`, () => {
    const damage = fc.constantFrom("flip", "drop", "cut");
    fc.assert(
      fc.property(
        fc.array(frame),
        frame,
        fc.array(frame),
        damage,
        fc.nat(),
        sizes,
        (before, victim, after, how, at, sizes) => {
          // A checksum's last byte could be supplied by the next frame's first.
          at %= victim.length - 4;
          const damaged = how === "flip"
            ? victim.with(at, victim[at]! ^ 0x10)
            : victim.toSpliced(at, how === "cut" ? Infinity : 1);
          const found = parse(
            format,
            split(bytes(...before, damaged, ...after), sizes),
          );
          assertEquals(found.filter(Array.isArray), [...before, ...after]);
        },
      ),
      { seed: 7, numRuns: 200 },
    );
  });
}

Deno.test("framing.layout() waits for no claim over maxSize, and reports a long run early, once", () => {
  const found: unknown[] = [];
  const parser = framing.layout(Packet, { maxSize: 9 }).codec.parser({
    message: (frame) => found.push([...frame]),
    error: (error) => found.push(error.message),
  });
  parser.push(bytes(FALSE_SYNC, packet(1, 2), packet(1)));
  assertEquals(found.splice(0), [
    "Cannot read a frame: skipped 14 bytes of noise or damage",
    packet(1),
  ]);
  parser.push(new Uint8Array(5000));
  assertStringIncludes(found.splice(0).join(), "baud rate");
  parser.push(bytes([0, 0], packet(2)));
  assertEquals(found, [packet(2)]);
});

Deno.test("skipped bytes fail no stream, and writes go out as they are", async () => {
  const format = framing.layout(Packet);
  const pieces = [bytes([1, 2], FALSE_SYNC), bytes(packet(7), [3])];
  const frames = ReadableStream.from(pieces).pipeThrough(format.encoder())
    .pipeThrough(format.decoder());
  assertEquals(await Array.fromAsync(frames), [bytes(packet(7))]);
});

Deno.test("a false sync is given up after the timeout, in a stream and on an endpoint", async () => {
  const format = framing.layout(Packet, { timeout: 5 });
  const { readable, writable } = format.decoder();
  writable.getWriter().write(bytes(FALSE_SYNC, packet(1)));
  assertEquals((await readable.getReader().read()).value, bytes(packet(1)));

  await using pair = await tcpPair();
  await pair.peer.write(bytes(FALSE_SYNC, packet(2)));
  assertEquals(
    (await new FramedEndpoint(pair.client, format).read())?.bytes,
    bytes(packet(2)),
  );
});

Deno.test("a slow reader does not make silence of the rest of a frame", async () => {
  const format = framing.layout(Packet, { timeout: 30 });
  const [head, rest] = [
    bytes(packet(1), packet(2).slice(0, 5)),
    bytes(packet(2).slice(5)),
  ];
  await using pair = await tcpPair();
  const loop = new FramedEndpoint(pair.client, format)[Symbol.asyncIterator]();
  const reader = ReadableStream.from([head, rest]).pipeThrough(format.decoder())
    .getReader();
  await pair.peer.write(head);
  await Promise.all([loop.next(), reader.read()]);
  await pair.peer.write(rest);
  await new Promise((resolve) => setTimeout(resolve, 60));
  assertEquals((await loop.next()).value.bytes, bytes(packet(2)));
  assertEquals((await reader.read()).value, bytes(packet(2)));
});

Deno.test("what a false sync held is searched at a loss, a close and the end of a datagram", async () => {
  const wire = bytes(FALSE_SYNC, packet(1));
  await using pair = await tcpPair({ idleTimeout: 30 });
  const lost = new FramedEndpoint(pair.client, framing.layout(Packet));
  await pair.peer.write(wire);
  assertEquals((await lost.read())?.bytes, bytes(packet(1)));
  await assertFails(lost.read(), "ETIMEDOUT");

  await using other = await tcpPair();
  const reopened = new FramedEndpoint(other.client, framing.layout(Packet));
  await other.peer.write(bytes(packet(0), [...wire]));
  await reopened.read();
  await reopened.close({ force: true });
  await reopened.open();
  assertEquals((await reopened.read())?.bytes, bytes(packet(1)));

  await using datagrams = new FramedEndpoint(
    new UdpEndpoint({ local: LOOPBACK }),
    framing.layout(Packet),
  );
  await datagrams.open();
  await datagrams.inner.writeTo(wire, datagrams.inner.localAddress!);
  assertEquals((await datagrams.read())?.bytes, bytes(packet(1)));
});

Deno.test("a layout that cannot hunt takes 1 MiB, and a bad frame is fatal", () => {
  const format = framing.layout(Plain);
  const large = Plain.encode({ body: new Uint8Array(100_000) });
  assertEquals(parse(format, split(large, [999])), [[...large]]);
  assertEquals(
    parse(format, [bytes([0, 0, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 0, 0])]),
    [[0, 0, 0, 0, 0], "fatal EBADMSG"],
  );
  assertEquals(parse(format, [bytes([0, 16, 0, 0])]), ["fatal EMSGSIZE"]);
  assertEquals(parse(format, [bytes([0, 0])]), ["EBADMSG"]);
});

Deno.test("framing.layout() refuses what has no end", () => {
  assertThrows(
    () => framing.layout(layout({ all: field.bytes({ rest: true }) })),
    TypeError,
    "field.sized()",
  );
  assertThrows(
    () => framing.layout(field.uint(8) as never),
    TypeError,
    "layout()",
  );
  assertThrows(
    () => framing.layout(Packet, { timeout: -1 }),
    RangeError,
    "timeout",
  );
});

Deno.test("an old frame inside a false sync answers no new request", async () => {
  await using pair = await tcpPair();
  const channel = new Channel(pair.client, Packet, {
    framing: framing.layout(Packet, { timeout: 40 }),
  });
  const seen = record(channel.onMessage);
  await pair.peer.write(bytes(FALSE_SYNC, packet(1), packet(2)));
  const reply = channel.request({ body: Uint8Array.of(9) }, {
    timeout: 60_000,
  });
  await pair.peer.read();
  await pair.peer.write(bytes(packet(3)));
  assertEquals([...(await reply).body], [3]);
  assertEquals(seen.map(([{ body }]) => body[0]), [1, 2, 3]);
});

Deno.test("Channel frames a layout by itself, and a false sync costs no reply", async () => {
  await using pair = await tcpPair();
  const channel = new Channel(pair.client, oneOf({ Packet, Short }), {
    timeout: 100,
  });
  const ask = { kind: "Short", value: { value: 1 } } as const;
  const reply = channel.request(ask, {
    match: (m) => m.kind === "Packet",
    timeout: 60_000,
  });
  await pair.peer.read();
  await pair.peer.write(
    bytes([...Short.encode({ value: 2 })], FALSE_SYNC, packet(5)),
  );
  assertEquals([...(await reply).value.body], [5]);
  await assertTimesOut(channel.request(ask, { timeout: 1 }));
  assert(channel.endpoint instanceof FramedEndpoint);
});

Deno.test("20 MB of false syncs fit a 128 MB heap, and hide no frame", async () => {
  const { stdout, stderr } = await runScript(
    `import { checksums, field, FramedEndpoint, framing, layout, TcpEndpoint, TcpServer } from "@patchbay/core";
    const Packet = layout({
      sync: field.constant(16, 0xb562),
      size: field.uint(16),
      body: field.bytes("size"),
      check: field.checksum(checksums.fletcher8),
    });
    await using server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
    await server.open();
    const frames = new FramedEndpoint(new TcpEndpoint({ remote: server.localAddress }), framing.layout(Packet));
    let errors = 0;
    frames.onError.connect(() => errors++);
    const all = Array.fromAsync(frames);
    const peer = await server.accept();
    const syncs = [0xb5, 0x62, 0, 20, 0xb5, 0xb5, 0x62, 0xff, 0xff, 0xb5];
    const block = Uint8Array.from({ length: 1e5 }, (_, i) => syncs[i % 10]);
    block.set([0xb5, 0x62, 0x1f, 0]);
    for (let i = 0; i < 200; i++) await peer.write(block);
    await peer.write(Packet.encode({ body: Uint8Array.of(1) }));
    await peer.close();
    console.log((await all).length, errors);`,
    "--allow-net",
    "--v8-flags=--max-old-space-size=128",
  );
  assertEquals(stdout, "1 1\n", stderr);
});

Deno.test("framing.layout() measures a long frame that trickles in only a few times", () => {
  let sums = 0;
  const Counted = layout({
    sync: field.constant(8, 1),
    size: field.uint(16),
    body: field.bytes(({ size }) => (sums++, size)),
  });
  const frame = Counted.encode({ size: 5000, body: new Uint8Array(5000) });
  sums = 0;
  assertEquals(parse(framing.layout(Counted), split(frame, [1])), [[...frame]]);
  assertEquals(sums, 2);
});
