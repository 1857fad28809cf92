import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  Channel,
  framing,
  textCodec,
  UdpEndpoint,
} from "@patchbay/core/endpoints";
import { runScript, until } from "../../_support.ts";
import { assertFails, isPending, record, tcpPair, turns } from "../_support.ts";
import { modem } from "./_rig.ts";

Deno.test("a loop gets what no request took, and its body can make requests", async () => {
  await using t = await modem();
  const seen = record(t.channel.onMessage);
  const looped: string[] = [];
  await t.say("go\n");
  for await (const line of t.channel) {
    looped.push(line);
    if (line !== "go") continue;
    const reply = t.channel.request("ask", {
      match: (line) => line === "answer",
    });
    await t.hear();
    // Far more than highWaterMark lies between the loop and the reply.
    t.say(`${`${"n".repeat(999)}\n`.repeat(300)}answer\n\n`).then(() =>
      t.peer.closeWrite()
    );
    assertEquals(await reply, "answer");
  }
  assertEquals([looped.length, looped.at(-1), seen.length], [302, "", 303]);
});

Deno.test("a loop sets the pace of a started channel", async () => {
  await using t = await modem();
  const seen = record(t.channel.onMessage);
  const loop = t.channel[Symbol.asyncIterator]();
  const first = loop.next();
  await t.channel.start();
  await t.say("a\nb\nc\nd\n");
  await first;
  await turns();
  assertEquals(seen.length, 2);
  assertEquals((await loop.next()).value, "b");
  await loop.return!();
  await until(() => seen.length === 4);
});

Deno.test("requests reject with ENOBUFS once a loop is 16 MiB behind, and it misses nothing", async () => {
  await using t = await modem();
  const loop = t.channel[Symbol.asyncIterator]();
  await t.say("go\n");
  await loop.next();
  const starved = assertFails(
    t.channel.request("ask", { match: () => false }),
    "ENOBUFS",
  );
  await t.hear();
  const said = t.say(`${"n".repeat(1 << 19)}\n`.repeat(34));
  await starved;
  await assertFails(t.channel.request("more"), "ENOBUFS", "16 MiB");
  for (let i = 0; i < 34; i++) {
    assertEquals((await loop.next()).value.length, 1 << 19);
  }
  await said;
});

Deno.test("Endpoint.discardInput() drops what a loop has not taken", async () => {
  await using t = await modem();
  const loop = t.channel[Symbol.asyncIterator]();
  const first = loop.next();
  await t.channel.start();
  await t.say("a\nb\nc\n");
  await first;
  await t.client.discardInput();
  await t.say("d\n");
  assertEquals((await loop.next()).value, "d");
});

Deno.test("a frame that does not decode, and a slot that fails, go to onError", async () => {
  await using pair = await tcpPair();
  const text = textCodec();
  const channel = new Channel<number>(pair.client, {
    decode: (bytes) => JSON.parse(text.decode(bytes)),
    encode: (value) => text.encode(value.toFixed()),
  }, { framing: framing.lines() });
  const loop = channel[Symbol.asyncIterator]();
  await pair.peer.write("unheard\n0\n");
  assertEquals(await loop.next(), { done: false, value: 0 });

  const errors = record(channel.onError);
  channel.onMessage.connect(() => Promise.reject(new Error("later")));
  channel.onMessage.connect(() => {
    throw new Error("now");
  });
  await pair.peer.write("bad\n1\n");
  assertEquals((await loop.next()).value, 1);
  await until(() => errors.length === 3);
  assertInstanceOf(errors[0]![0], SyntaxError);
  assertEquals(errors.slice(1).map(([error]) => error.message), [
    "now",
    "later",
  ]);
  await assertRejects(() => channel.send("x" as never), TypeError);
  await assertRejects(() => channel.request("x" as never), TypeError);
});

Deno.test("a loop ends at close(), throws at a loss, and works again after open()", async () => {
  await using t = await modem({}, { idleTimeout: 200 });
  const all = Array.fromAsync(t.channel);
  assert(await isPending(all));
  await t.channel.close({ force: true });
  assertEquals(await all, []);
  await assertFails(Array.fromAsync(t.channel), "EBADF");
  await t.channel.endpoint.open();
  await assertFails(Array.fromAsync(t.channel), "ETIMEDOUT");
});

Deno.test("only start(), a request or a waiting loop keeps the process alive", async () => {
  await using pair = await tcpPair();
  const ran = runScript(
    `import { Channel, framing, TcpEndpoint, textCodec } from "@patchbay/core/endpoints";
    const remote = ${JSON.stringify(pair.server.localAddress)};
    const options = { framing: framing.idleGap(2), timeout: 1e6 };
    const channel = new Channel(new TcpEndpoint({ remote }), textCodec(), options);
    console.log(await channel.request("a"));
    await channel.send("b");
    for await (const text of channel) if (!console.log(text)) break;
    const controller = new AbortController();
    setTimeout(() => controller.abort("owed"), 30);
    await channel.request("c", { signal: controller.signal }).catch(console.log);`,
    "--allow-net",
  );
  await using peer = await pair.server.accept();
  for (const text of "ab") {
    await peer.readUntil(text);
    await peer.write(text.toUpperCase());
  }
  assertEquals(await ran, { code: 0, stdout: "A\nB\nowed\n", stderr: "" });
});

Deno.test("Channel refuses what it cannot work with", async () => {
  await using t = await modem();
  assertThrows(
    () => new Channel(t.client, textCodec()),
    TypeError,
    "framing.lines()",
  );
  assertThrows(
    () => new Channel("tcp://a:1" as never, textCodec()),
    TypeError,
    "endpointFromUrl",
  );
  assertThrows(
    () => new Channel(new UdpEndpoint(), framing.lines() as never),
    TypeError,
    "decode",
  );
  assertThrows(
    () => new Channel(new UdpEndpoint(), textCodec(), { concurrency: 0 }),
    RangeError,
  );
  await assertRejects(
    () => t.channel.request("a", { retries: -1 }),
    RangeError,
    "retries",
  );
  await assertRejects(
    () => t.channel.request("a", { timeout: NaN }),
    RangeError,
    "timeout",
  );
  await assertRejects(
    () => t.channel.collect("a", {} as never),
    TypeError,
    "until",
  );
  await assertFails(t.channel.request("a\nb"), "EINVAL", "line break");
});

Deno.test("textCodec() carries every byte in Latin-1, and refuses what it lacks", () => {
  const codec = textCodec("latin1");
  const bytes = Uint8Array.from({ length: 300_000 }, (_, i) => i);
  assertEquals(codec.decode(Uint8Array.of(0x80, 0xff)), "\x80ÿ");
  assertEquals(codec.encode(codec.decode(bytes)), bytes);
  assertThrows(() => codec.encode("5 €"), RangeError, "€");
  assertEquals(textCodec().decode(textCodec().encode("5 €")), "5 €");
  assertThrows(() => textCodec("ascii" as never), RangeError, "encoding");
});
