#!/usr/bin/env -S deno run --allow-read
/** A worker blocks on a long job while this thread draws its progress. */
import { Signal, Tunnel } from "@patchbay/core";
import type { Jobs } from "./worker_progress/worker.ts";

const USAGE = `Usage: worker_progress.ts [LIMIT]

Counts the primes up to LIMIT (100 to 1000000000; default 10000000) in a worker.`;
const BAR_WIDTH = 40;

if (Deno.args.includes("--help")) {
  console.log(USAGE);
  Deno.exit();
}
const limit = Number(Deno.args[0] ?? 10_000_000);
if (!Number.isInteger(limit) || limit < 100 || limit > 1e9) {
  console.error(USAGE);
  Deno.exit(2);
}

function draw(percent: number): void {
  const bar = "█".repeat(percent * BAR_WIDTH / 100).padEnd(BAR_WIDTH, "░");
  const end = Deno.stdout.isTerminal() && percent < 100 ? "\r" : "\n";
  const line = `${bar} ${String(percent).padStart(3)}%${end}`;
  Deno.stdout.writeSync(new TextEncoder().encode(line));
}

const onProgress = new Signal<[percent: number]>();
onProgress.connect(draw);

const url = import.meta.resolve("./worker_progress/worker.ts");
const worker = new Worker(url, { type: "module" });
const handlers = { progress: onProgress.makeSlot() };
const tunnel = new Tunnel<Jobs>(worker, { handlers });

console.log(`${await tunnel.call("countPrimes", limit)} primes up to ${limit}`);
tunnel.close();
worker.terminate();
