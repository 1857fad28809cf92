/** The job knows only its signal; the tunnel carries that to the other thread. */
import { Signal, Tunnel, type TunnelPort } from "@patchbay/core";

const onProgress = new Signal<[percent: number]>();

function isPrime(n: number): boolean {
  for (let factor = 2; factor * factor <= n; factor++) {
    if (n % factor === 0) return false;
  }
  return true;
}

/** Never yields to the event loop. */
function countPrimes(limit: number): number {
  let count = 0;
  let n = 2;
  for (let percent = 1; percent <= 100; percent++) {
    for (; n <= limit * percent / 100; n++) if (isPrime(n)) count++;
    onProgress.emit(percent);
  }
  return count;
}

const handlers = { countPrimes };
export type Jobs = typeof handlers;

const tunnel = new Tunnel<{ progress(percent: number): void }>(
  self as unknown as TunnelPort,
  { handlers },
);
onProgress.connect(tunnel.slot("progress"));
