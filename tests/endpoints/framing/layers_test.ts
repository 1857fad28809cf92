/** A framed endpoint and its inner one, used side by side. */
import { assert, assertEquals } from "@std/assert";
import {
  FramedEndpoint,
  framing,
  openPty,
  TtyEndpoint,
} from "@patchbay/core/endpoints";
import { runScript } from "../../_support.ts";
import {
  assertTimesOut,
  isPending,
  NOT_LINUX,
  pattern,
  readBytes,
  record,
  tcpPair,
} from "../_support.ts";

for (const how of ["discard", "inner", "outer"]) {
  Deno.test(`whole and partial frames do not survive a discard (${how})`, {
    ignore: NOT_LINUX,
  }, async () => {
    for (const format of [framing.lines(), framing.fixedLength(5)]) {
      await using pty = openPty();
      const port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
      await using framed = new FramedEndpoint(port, format);
      await framed.open();
      await pty.master.write("one.\ntwo.\n12");
      await framed.read();
      if (how === "discard") await port.discard({ input: true });
      else await (how === "inner" ? port : framed).discardInput();
      await pty.master.write("34.5\n");
      assertEquals((await framed.read())?.text().trim(), "34.5");
    }
  });
}

Deno.test("a discard reaches a read that waits in mid-frame, two layers up", async () => {
  await using pair = await tcpPair();
  const nested = new FramedEndpoint(
    new FramedEndpoint(pair.client, framing.delimiter(";")),
    framing.lines(),
  );
  const read = nested.read();
  await pair.peer.write("12");
  assert(await isPending(read));
  await pair.client.discardInput();
  await pair.peer.write("34.5;");
  assertEquals((await read)?.text(), "34.5");
});

Deno.test("an idle FramedEndpoint neither sees nor holds up raw reads", async () => {
  await using pair = await tcpPair();
  const { client, peer } = pair;
  const lines = new FramedEndpoint(client, framing.lines());
  await peer.write("SIZE\nmore\n");
  assertEquals((await lines.read())?.text(), "SIZE");
  const download = pattern(256 * 1024);
  const [bytes] = await Promise.all([
    readBytes(client, download.length),
    peer.write(download),
  ]);
  assertEquals(bytes, download);
  assertEquals((await lines.read())?.text(), "more");

  // A read that gave up leaves it idle too.
  await assertTimesOut(lines.read({ timeout: 1 }));
  await peer.write("abcdOK\n");
  assertEquals((await client.readExactly(4)).text(), "abcd");
  assertEquals((await lines.read())?.text(), "OK");
});

Deno.test("a loss leaves a raw download with the raw reader", {
  ignore: NOT_LINUX,
}, async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines());
  await lines.open();
  await pair.peer.write("raw bytes");
  await pair.client.readExactly(4);
  await pair.peer.close({ force: true });
  const lost = lines.onClosed.wait();
  while (await pair.client.write("x").catch(() => false));
  await lost;
  assertEquals((await pair.client.read())?.text(), "bytes");
});

Deno.test("an idle FramedEndpoint hears a started inner endpoint", async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines());
  await lines.open();
  await pair.client.start();
  await Promise.all([pair.client.onData.wait(), pair.peer.write("a\n")]);
  assertEquals((await lines.read())?.text(), "a");
});

Deno.test("frames and errors keep their order across the slices of a large read", async () => {
  await using pair = await tcpPair();
  const lines = new FramedEndpoint(pair.client, framing.lines({ maxSize: 5 }));
  const events = record(lines.onError) as unknown[];
  const sent = Array.from(
    { length: 50_000 },
    (_, i) => i % 1000 ? `${i}` : "too long",
  );
  pair.peer.write(sent.join("\r\n")).then(() => pair.peer.closeWrite());
  for await (const data of lines) events.push(data.text());
  assertEquals(
    events.map((event) => typeof event === "string" ? event : "too long"),
    sent,
  );
});

Deno.test("input that is all errors or empty messages fits a small heap", async () => {
  const { stdout, stderr } = await runScript(
    `import * as p from "@patchbay/core/endpoints";
    class Burst extends p.Endpoint {
      kind = "stream";
      openTransport() {}
      closeTransport() {}
      receive = () => this.chunks.shift() ?? null;
    }
    const cases = [
      [p.framing.startEnd("\\x02", "\\x03", { maxSize: 100 }), "\\x02".repeat(2e6)],
      [p.framing.startEnd("<", ">"), "<a".repeat(5e4)],
      [p.framing.lines(), "\\n".repeat(3e5)],
    ];
    for (const [format, text] of cases) {
      const inner = Object.assign(new Burst(), { chunks: [new TextEncoder().encode(text)] });
      const framed = new p.FramedEndpoint(inner, format);
      let [errors, messages] = [0, 0];
      framed.onError.connect(() => errors++);
      for await (const _ of framed) messages++;
      console.log(errors, messages);
    }`,
    "--v8-flags=--max-old-space-size=40",
  );
  assertEquals(stdout, "2 0\n50000 0\n0 300000\n", stderr);
});
