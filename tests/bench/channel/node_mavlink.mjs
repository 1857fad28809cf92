/** Decodes a file's frames, and prints their count and the seconds it took. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";

const { common, minimal, MavLinkPacketParser, MavLinkPacketSplitter } =
  createRequire(import.meta.url)("node-mavlink");
const REGISTRY = { ...minimal.REGISTRY, ...common.REGISTRY };

async function decode(bytes) {
  const splitter = new MavLinkPacketSplitter();
  const parser = splitter.pipe(new MavLinkPacketParser());
  let count = 0;
  parser.on("data", ({ header, protocol, payload }) => {
    if (protocol.data(payload, REGISTRY[header.msgid])) count++;
  });
  const ended = new Promise((resolve) => parser.on("end", resolve));
  for (let at = 0; at < bytes.length; at += 4096) {
    if (splitter.write(bytes.subarray(at, at + 4096))) continue;
    await new Promise((resolve) => splitter.once("drain", resolve));
  }
  splitter.end();
  await ended;
  return count;
}

const bytes = readFileSync(process.argv[2]);
await decode(bytes.subarray(0, 1e6));
const start = performance.now();
console.log(await decode(bytes), (performance.now() - start) / 1000);
