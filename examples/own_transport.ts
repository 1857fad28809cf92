#!/usr/bin/env -S deno run --allow-run=sort
// A transport of your own: a child process's standard input and output.
// Five small methods give it reads, signals, streams, framing and reconnects.
import { type Data, Endpoint, FramedEndpoint, framing } from "@patchbay/core";

class ProcessEndpoint extends Endpoint {
  readonly kind = "stream";
  readonly #program: string;
  #child!: Deno.ChildProcess;
  #input!: WritableStreamDefaultWriter<Uint8Array>;
  #output!: ReadableStreamDefaultReader<Uint8Array>;

  constructor(program: string) {
    super();
    this.#program = program;
  }

  override toString(): string {
    return this.#program;
  }

  protected openTransport(): void {
    const options = {
      stdin: "piped",
      stdout: "piped",
      clearEnv: true,
    } as const;
    this.#child = new Deno.Command(this.#program, options).spawn();
    this.#input = this.#child.stdin.getWriter();
    this.#output = this.#child.stdout.getReader();
  }

  protected async closeTransport(): Promise<void> {
    await this.#child[Symbol.asyncDispose]();
    await Promise.allSettled([this.#input.abort(), this.#output.cancel()]);
  }

  protected async receive(): Promise<Uint8Array | null> {
    return (await this.#output.read()).value ?? null;
  }

  protected send(data: Data): Promise<void> {
    return this.#input.write(data.bytes);
  }

  protected override endTransport(): Promise<void> {
    return this.#input.close();
  }
}

await using sort = new FramedEndpoint(
  new ProcessEndpoint("sort"),
  framing.lines(),
);
for (const word of ["signals", "endpoints", "bits", "pixbuf"]) {
  await sort.write(word);
}
await sort.writable.close();
for await (const line of sort) console.log(line.text());
