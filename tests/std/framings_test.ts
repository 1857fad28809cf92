import { assertEquals } from "@std/assert";
import { concat } from "@std/bytes";
import {
  ByteSliceStream,
  concatReadableStreams,
  DelimiterStream,
  LimitedTransformStream,
  toArrayBuffer,
} from "@std/streams";
import { checksums, field, framing, layout } from "@patchbay/core";
import { pattern } from "../endpoints/_support.ts";

const Packet = layout({
  sync: field.constant(16, 0xb562),
  length: field.uint(8),
  text: field.text("length"),
  check: field.checksum(checksums.fletcher8),
});

const trickle = (bytes: Uint8Array) =>
  ReadableStream.from(Array.from(bytes, (byte) => Uint8Array.of(byte)));

Deno.test("framing.layout joins a stream that @std/streams cuts and joins", async () => {
  const frames = ["cut", "a", "b", "c"].map((text) => Packet.encode({ text }));
  const found = concatReadableStreams(
    trickle(concat(frames.slice(0, 2))).pipeThrough(new ByteSliceStream(3)),
    trickle(Uint8Array.of(0xb5, 0x62, 200)),
    trickle(concat(frames.slice(2))),
  ).pipeThrough(framing.layout(Packet).decoder())
    .pipeThrough(new LimitedTransformStream(2));
  assertEquals(await Array.fromAsync(found), frames.slice(1, 3));
});

Deno.test("framing.stuffed has a flag only where DelimiterStream finds one", async () => {
  const messages = [Uint8Array.of(0x7e, 0x7d), pattern(600), Uint8Array.of(1)];
  const stuffed = framing.stuffed();
  const wire = new Uint8Array(
    await toArrayBuffer(
      ReadableStream.from(messages).pipeThrough(stuffed.encoder()),
    ),
  );
  const parts = await Array.fromAsync(
    trickle(wire).pipeThrough(new DelimiterStream(Uint8Array.of(0x7e))),
  );
  assertEquals(
    parts.filter(({ length }) => length > 0),
    messages.map((message) => stuffed.codec.encode(message).slice(1, -1)),
  );
  assertEquals(
    await Array.fromAsync(trickle(wire).pipeThrough(stuffed.decoder())),
    messages,
  );
});
