import { Buffer } from "node:buffer";
import { FramedEndpoint, framing } from "@patchbay/core/endpoints";
import { compare, peer, rate, type Round } from "../_harness.ts";
import { Replay } from "../_replay.ts";

const { ReadlineParser } = peer("@serialport/parser-readline");

const LINES = 500_000;
const LINE = "!AIVDM,1,1,,A,10000000000000000000000000000,0*00";
const log = new TextEncoder().encode(`${LINE}\r\n`.repeat(LINES));
const chunks = Array.from(
  { length: Math.ceil(log.length / 4096) },
  (_, i) => log.subarray(i * 4096, (i + 1) * 4096),
);

function round(
  split: (line: (length: number) => void) => Promise<unknown>,
): Round {
  return rate(LINES, async () => {
    let size = 0;
    await split((length) => size += length);
    if (size !== LINES * LINE.length) throw new Error("Lines were lost");
  });
}

function endpoint(asText: boolean): Round {
  return round(async (line) => {
    const lines = new FramedEndpoint(new Replay(log), framing.lines());
    lines.onData.connect((data) =>
      line(asText ? data.text().length : data.size)
    );
    await Promise.all([lines.onClosed.wait(), lines.start()]);
  });
}

const readline = round((line) => {
  const parser = new ReadlineParser({ delimiter: "\r\n" });
  parser.on("data", (text: string) => line(text.length));
  for (const chunk of chunks) {
    parser.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  }
  return new Promise((resolve) => parser.on("end", resolve).end());
});

export async function compareLines(): Promise<void> {
  const options = { unit: "lines/s", targets: { "parser-readline": 2 } };
  await compare("Line framing, 4 KiB chunks, as bytes", {
    "FramedEndpoint onData": endpoint(false),
    "parser-readline": readline,
    "framing.lines().decoder()": round(async (line) => {
      for await (
        const bytes of ReadableStream.from(chunks).pipeThrough(
          framing.lines().decoder(),
        )
      ) line(bytes.length);
    }),
  }, options);
  await compare("Line framing, each line made a string", {
    "FramedEndpoint onData": endpoint(true),
    "parser-readline": readline,
  }, options);
}
