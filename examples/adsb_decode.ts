#!/usr/bin/env -S deno run
/** Checks the CRC of ADS-B frames, and decodes them. */
import { report, Squitter } from "./adsb/squitter.ts";

const HELP = `Usage: adsb_decode.ts [--describe] [FRAME...]

Prints a line of JSON for each frame of 28 hex digits, bare or as *8d...; from a
receiver. With no frames, it encodes one and decodes that.

  --describe  show every field with its position and its bits`;

function sampleFrame(): string {
  const message = { category: 3, callsign: "PATCH42" };
  return Squitter.encode({
    capability: 5,
    icao: 0xabcdef,
    typecode: 4,
    message,
  })
    .toHex();
}

function show(text: string, describe: boolean): void {
  const hex = /^\*?([\da-f]{28});?$/i.exec(text)?.[1];
  if (!hex) throw new Error("expected 28 hex digits");
  const frame = Uint8Array.fromHex(hex);
  console.log(
    describe ? `${Squitter.describe(frame)}\n` : JSON.stringify(report(frame)),
  );
}

function main(args: string[]): void {
  if (args.includes("--help")) return console.log(HELP);
  const frames = args.filter((arg) => arg !== "--describe");
  if (frames.length === 0) frames.push(sampleFrame());
  for (const text of frames) {
    try {
      show(text, args.includes("--describe"));
    } catch (error) {
      Deno.exitCode = 1;
      console.error(`${JSON.stringify(text)}: ${(error as Error).message}`);
    }
  }
}

main(Deno.args);
