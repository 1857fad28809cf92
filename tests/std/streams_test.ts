import { assertEquals } from "@std/assert";
import { concat } from "@std/bytes";
import {
  ByteSliceStream,
  DelimiterStream,
  LimitedBytesTransformStream,
  TextLineStream,
  toArrayBuffer,
  toText,
} from "@std/streams";
import { framing, Pixbuf, PixbufAnimation } from "@patchbay/core";
import { example } from "../_support.ts";
import { bytesOf, pattern, tcpPair } from "../endpoints/_support.ts";

const chunks = (...texts: string[]) => ReadableStream.from(texts.map(bytesOf));

Deno.test("an endpoint's streams work with @std/streams", async () => {
  await using pair = await tcpPair();
  const bytes = pattern(1 << 20);
  const sent = ReadableStream.from([bytes]).pipeThrough(new ByteSliceStream(10))
    .pipeTo(pair.client.writable);
  assertEquals(
    new Uint8Array(await toArrayBuffer(pair.peer.readable)),
    bytes.subarray(10),
  );
  await sent;
  await chunks("and ", "back").pipeTo(pair.peer.writable);
  assertEquals(await toText(pair.client.readable), "and back");
});

Deno.test("a stream that @std/streams cuts short leaves the endpoint open", async () => {
  await using pair = await tcpPair();
  await pair.peer.write("too long");
  assertEquals(
    await toText(
      pair.client.readable.pipeThrough(new LimitedBytesTransformStream(2)),
    ),
    "",
  );
  await pair.client.write("still here");
  assertEquals((await pair.peer.read())?.text(), "still here");
});

Deno.test("framings find what @std/streams finds", async () => {
  const pieces = ["a\r", "\nb::", "\n\nc:", ":d::"];
  const lines = chunks(...pieces).pipeThrough(new TextDecoderStream())
    .pipeThrough(new TextLineStream());
  assertEquals(
    await Array.fromAsync(
      chunks(...pieces).pipeThrough(framing.lines().decoder()),
    ),
    await Array.fromAsync(lines, bytesOf),
  );
  const parts = await Array.fromAsync(
    chunks(...pieces).pipeThrough(new DelimiterStream(bytesOf("::"))),
  );
  assertEquals(
    await Array.fromAsync(
      chunks(...pieces).pipeThrough(framing.delimiter("::").decoder()),
    ),
    parts.slice(0, -1),
  );
});

Deno.test("a picture loads from a slice of a stream", async () => {
  const pixbuf = new Pixbuf(1, 1, Uint8ClampedArray.of(1, 2, 3, 4));
  const stream = ReadableStream.from([
    concat([bytesOf("head"), pixbuf.toPng()]),
  ]).pipeThrough(new ByteSliceStream(4));
  assertEquals(
    (await PixbufAnimation.fromStream(stream)).staticImage?.data,
    pixbuf.data,
  );
});

Deno.test("std_streams.ts runs", async () => {
  const { code, stdout, stderr } = await example("std_streams.ts").done;
  assertEquals(
    [code, stdout],
    [0, "sensor 1: 21.5\nsensor 2: -3.25\n"],
    stderr,
  );
});
