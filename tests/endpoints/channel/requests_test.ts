import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  Channel,
  framing,
  openPty,
  textCodec,
  TtyEndpoint,
  UdpEndpoint,
} from "@patchbay/core/endpoints";
import {
  assertFails,
  assertTimesOut,
  isPending,
  LOOPBACK,
  NOT_LINUX,
  record,
  turns,
} from "../_support.ts";
import { modem } from "./_rig.ts";

Deno.test("Channel.request() takes turns in call order, and send() does not wait", async () => {
  await using t = await modem();
  const replies = ["a", "b"].map((text) => t.channel.request(text));
  assertEquals(await t.hear(), "a");
  await t.channel.send("aside");
  assertEquals(await t.hear(), "aside");
  await t.say("A\n");
  assertEquals(await t.hear(), "b");
  await t.say("B\n");
  assertEquals(await Promise.all(replies), ["A", "B"]);
});

for (const mode of ["idle", "started", "looping"]) {
  Deno.test(`what began to arrive before a request does not answer it (${mode})`, async () => {
    await using t = await modem();
    const seen = record(t.channel.onMessage);
    await t.say("first\nstale\nbeg");
    if (mode === "started") await t.channel.start();
    if (mode === "looping") await t.channel[Symbol.asyncIterator]().next();
    const reply = t.channel.request("ask");
    await t.hear();
    await t.say("un\nanswer\nextra\n");
    assertEquals(await reply, "answer");
    assertEquals(seen.slice(0, 4).map(([line]) => line), [
      "first",
      "stale",
      "begun",
      "answer",
    ]);

    const next = t.channel.request("again");
    await t.hear();
    await t.say("second\n");
    assertEquals(await next, "second");
  });
}

Deno.test("one late reply does not shift the answers after it", {
  ignore: NOT_LINUX,
}, async () => {
  await using pty = openPty();
  const port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
  await using channel = new Channel(port, textCodec(), {
    framing: framing.lines(),
  });
  await assertTimesOut(channel.request("A", { timeout: 1 }), pty.path);
  await pty.master.readUntil("A\n");
  await pty.master.write("a\n");
  await turns();
  for (const name of "BCD") {
    const reply = channel.request(name, { timeout: 60_000 });
    await pty.master.write(
      (await pty.master.readUntil("\n")).text().toLowerCase(),
    );
    assertEquals(await reply, name.toLowerCase());
  }
});

Deno.test("what arrives while a request's write is held back does not answer it", async () => {
  for (const layer of ["outer", "inner"]) {
    await using t = await modem();
    const held = layer === "outer" ? t.channel.endpoint : t.client;
    held.stopWrite();
    const reply = t.channel.request("ask");
    assert(await isPending(reply));
    await Promise.all([t.channel.onMessage.wait(), t.say("early\n")]);
    held.stopWrite(false);
    await t.hear();
    await t.say("answer\n");
    assertEquals(await reply, "answer");
  }
});

Deno.test("Channel.request() retries, and then rejects with a TimeoutError", async () => {
  await using t = await modem({ timeout: 5 });
  await assertTimesOut(t.channel.request("a", { retries: 2 }), "3 tries");
  await t.channel.send("end");
  assertEquals(
    [await t.hear(), await t.hear(), await t.hear(), await t.hear()],
    ["a", "a", "a", "end"],
  );
});

Deno.test("without match, an abort keeps the turn until the owed reply comes", async () => {
  await using t = await modem();
  const controller = new AbortController();
  const { signal } = controller;
  const [first, unsent] = ["a", "never"].map((text) =>
    t.channel.request(text, { signal })
  );
  const second = t.channel.request("b");
  await t.hear();
  controller.abort("no");
  assertEquals(
    await Promise.allSettled([first, unsent]),
    Array(2).fill({ status: "rejected", reason: "no" }),
  );
  const heard = t.hear();
  assert(await isPending(heard));
  await t.say("A\n");
  assertEquals(await heard, "b");
  await t.say("B\n");
  assertEquals(await second, "B");
});

Deno.test("an owed reply that never comes times out, and with match none is owed", async () => {
  for (const options of [{ timeout: 30 }, { match: () => true }]) {
    await using t = await modem();
    const controller = new AbortController();
    const first = t.channel.request("a", {
      ...options,
      signal: controller.signal,
    }).catch(() => {});
    await t.hear();
    controller.abort();
    const second = t.channel.request("b");
    assertEquals(await t.hear(), "b");
    await t.say("B\n");
    assertEquals(await Promise.all([first, second]), [undefined, "B"]);
  }
});

Deno.test("without match, a retry keeps the turn for the second reply", async () => {
  await using t = await modem();
  const first = t.channel.request("a", { timeout: 150, retries: 1 });
  const second = t.channel.request("b");
  await t.hear();
  await t.hear();
  await t.say("A\n");
  assertEquals(await first, "A");
  await turns(2);
  await t.say("A again\n");
  assertEquals(await t.hear(), "b");
  await t.say("B\n");
  assertEquals(await second, "B");
});

Deno.test("with concurrency, a reply goes to the oldest request that it matches", async () => {
  await using t = await modem({ concurrency: 3 });
  const replies = [..."xyxz"].map((id) =>
    t.channel.request(id, { match: (line) => line[0] === id })
  );
  assertEquals([await t.hear(), await t.hear(), await t.hear()], [..."xyx"]);
  const fourth = t.hear();
  assert(await isPending(fourth));
  await t.say("z early\ny1\nx1\nx2\n");
  await fourth;
  await t.say("z1\n");
  assertEquals(await Promise.all(replies), ["x1", "y1", "x2", "z1"]);
});

Deno.test("what match throws rejects only its request", async () => {
  await using t = await modem({ concurrency: 2 });
  const broken = assertRejects(
    () => t.channel.request("a", { match: (line) => JSON.parse(line) }),
    SyntaxError,
  );
  const sound = t.channel.request("b");
  await t.hear();
  await t.hear();
  await t.say("B\n");
  await broken;
  assertEquals(await sound, "B");
});

Deno.test("Channel.collect() takes what match picks, up to the line that ends it", async () => {
  await using t = await modem();
  const loop = t.channel[Symbol.asyncIterator]();
  const unsolicited = loop.next();
  const lines = t.channel.collect("AT", {
    match: (line) => line[0] === "+",
    until: (line) => line === "OK",
  });
  await t.hear();
  await t.say("+1\nRING\n+2\nOK\n+3\n");
  assertEquals(await lines, ["+1", "+2", "OK"]);
  assertEquals([(await unsolicited).value, (await loop.next()).value], [
    "RING",
    "+3",
  ]);
});

Deno.test("a prompt can be read from the port while a collection waits", async () => {
  await using t = await modem();
  await t.channel.start();
  const lines = t.channel.collect("AT+CMGS", {
    until: (line) => line === "OK",
  });
  const prompted = t.client.readUntil("> ").then(() =>
    t.client.write("text\n")
  );
  await t.hear();
  for (const piece of ["RING\n>", " "]) await t.say(piece);
  assertEquals([await t.hear(), await prompted], ["text", 5]);
  await t.say("\nOK\n");
  assertEquals(await lines, ["RING", "> ", "OK"]);
});

Deno.test("Channel.collect() starts afresh at a retry, and takes 1,024 at most", async () => {
  await using t = await modem();
  const until = (line: string) => line === "OK";
  const most = t.channel.collect("a", { until });
  await t.hear();
  await t.say(`${"x\n".repeat(1023)}OK\n`);
  assertEquals((await most).length, 1024);
  const tooMany = assertFails(
    t.channel.collect("b", { until }),
    "EMSGSIZE",
    "1024",
  );
  const retried = t.channel.collect("c", { until, retries: 1, timeout: 150 });
  await t.hear();
  await t.say(`${"x\n".repeat(1024)}OK\n`);
  await tooMany;
  await t.hear();
  await t.say("lost\n");
  await t.hear();
  await t.say("kept\nOK\n");
  assertEquals(await retried, ["kept", "OK"]);
});

Deno.test("a loss rejects the request in flight, and the next waits for the reconnect", async () => {
  await using t = await modem({ concurrency: 2 }, {
    reconnect: { minDelay: 1 },
  });
  const answered = t.channel.request("a", { match: (line) => line === "A" });
  const lost = assertFails(t.channel.request("b", { retries: 5 }), "EOF");
  await t.hear();
  await t.hear();
  await t.say("A\n");
  await Promise.all([t.peer.close(), lost]);
  const later = t.channel.request("c");
  const peer = await t.server.accept();
  assertEquals((await peer.readUntil("\n")).text(), "c\n");
  await peer.write("C\n");
  assertEquals([await answered, await later], ["A", "C"]);
  await peer.close({ force: true });
});

Deno.test("the end of input rejects every request, and so does close(), unheeded", async () => {
  await using t = await modem();
  const ended = ["a", "b"].map((text) =>
    assertFails(t.channel.request(text), "EOF")
  );
  await t.hear();
  await t.peer.closeWrite();
  await Promise.all(ended);
  await assertFails(t.channel.request("c"), "EOF");

  await using u = await modem();
  const calls: Promise<unknown>[] = ["a", "b"].map((text) =>
    u.channel.request(text)
  );
  await u.hear();
  u.channel.endpoint.stopWrite();
  calls.push(u.channel.send("c"));
  await u.channel.close({ force: true });
  await turns();
  for (const call of [...calls, u.channel.request("d")]) {
    await assertFails(call, "EBADF");
  }
});

Deno.test("a failed open rejects the requests, and the next tries again", async () => {
  await using t = await modem();
  await t.client.close({ force: true });
  await t.server.close();
  await Promise.all(
    ["a", "b"].map((text) =>
      assertFails(t.channel.request(text), "ECONNREFUSED")
    ),
  );
  await assertFails(t.channel.request("c"), "ECONNREFUSED");
});

Deno.test("a request goes where to says, with or without a framing", async () => {
  for (const options of [{}, { framing: framing.cobs() }]) {
    const [client, server] = [0, 1].map(() =>
      new UdpEndpoint({ local: LOOPBACK })
    );
    await using asker = new Channel(client!, textCodec(), options);
    await using echo = new Channel(server!, textCodec(), options);
    echo.onMessage.connect((text, { from }) =>
      echo.send(`${text}!`, { to: from })
    );
    await echo.start();
    const to = server!.localAddress!;
    assertEquals(
      await asker.request("hi", {
        to,
        timeout: 60_000,
        match: (_, { from }) => from?.port === to.port,
      }),
      "hi!",
    );
  }
  await using t = await modem();
  await assertRejects(
    () => t.channel.request("a", { to: { ...LOOPBACK, port: 1 } }),
    TypeError,
    "UDP",
  );
});

Deno.test("a request keeps its bytes as they were at the call", async () => {
  await using t = await modem();
  const raw = new Channel(t.client, {
    decode: (bytes) => bytes,
    encode: (bytes) => bytes,
  }, { framing: framing.lines() });
  const bytes = Uint8Array.of(65);
  const request = assertTimesOut(
    raw.request(bytes, { timeout: 1, retries: 1 }),
  );
  bytes[0] = 66;
  assertEquals([await t.hear(), await t.hear()], ["A", "A"]);
  await request;
});
