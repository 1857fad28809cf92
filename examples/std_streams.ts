#!/usr/bin/env -S deno run --allow-net=127.0.0.1
// Endpoints are Web Streams, so Deno's standard library plugs straight in:
// text lines go in at one end of a connection, and records come out of the other.
import { TextLineStream, toTransformStream } from "@std/streams";
import { field, framing, layout, TcpEndpoint, TcpServer } from "@patchbay/core";

const Reading = layout({
  sensor: field.uint(4),
  celsius: field.int(12, { scale: 1 / 16 }),
});

await using server = new TcpServer({
  local: { hostname: "127.0.0.1", port: 0 },
});
await server.open();
await using sender = new TcpEndpoint({ remote: server.localAddress! });

const sent = ReadableStream.from(["1,21.5\n2,-3", ".25\n"])
  .pipeThrough(new TextLineStream())
  .pipeThrough(toTransformStream(async function* (lines) {
    for await (const line of lines) {
      const [sensor = 0, celsius = 0] = line.split(",").map(Number);
      yield Reading.encode({ sensor, celsius });
    }
  }))
  .pipeThrough(framing.cobs().encoder())
  .pipeTo(sender.writable);

await using receiver = await server.accept();
for await (
  const frame of receiver.readable.pipeThrough(framing.cobs().decoder())
) {
  const { sensor, celsius } = Reading.decode(frame);
  console.log(`sensor ${sensor}: ${celsius}`);
}
await sent;
