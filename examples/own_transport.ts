#!/usr/bin/env -S deno run --allow-run=sort
// A transport of your own: a child process's standard input and output.
// Any two Web Streams get reads, signals, framing and reconnects this way.
import { FramedEndpoint, framing, StreamEndpoint } from "@patchbay/core";

const program = new StreamEndpoint(() => {
  const child = new Deno.Command("sort", {
    stdin: "piped",
    stdout: "piped",
    clearEnv: true,
  }).spawn();
  return {
    readable: child.stdout,
    writable: child.stdin,
    close: () => child[Symbol.asyncDispose](),
  };
});

await using sort = new FramedEndpoint(program, framing.lines());
for (const word of ["signals", "endpoints", "bits", "pixbuf"]) {
  await sort.write(word);
}
await sort.writable.close();
for await (const line of sort) console.log(line.text());
