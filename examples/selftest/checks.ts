/** What serial_selftest.ts tries, on a port that hears what it sends. */
import { setTimeout as sleep } from "node:timers/promises";
import {
  type InputSignals,
  type LineSettings,
  TtyEndpoint,
} from "@patchbay/core";

/** Gives a detail for the report, or throws. */
export type Check = (
  port: TtyEndpoint,
  signal: AbortSignal,
) => Promise<string | void>;

/** The wiring leaves a check nothing to test. */
export class NotTested extends Error {}

/** The settings with which each check starts. */
export const START: LineSettings = {
  baudRate: 115200,
  dataBits: 8,
  parity: "none",
  stopBits: 1,
  flowControl: "none",
};

/** The silence after which a byte counts as lost. */
const PATIENCE = 2000;
/** Time for a USB adapter to pass on a change. */
const SETTLE = 100;

/** Every value of that many bits, in an order in which a slip shows. */
function pattern(size: number, bits = 8): Uint8Array {
  return Uint8Array.from(
    { length: size },
    (_, at) => (at * 167 + (at >> 8)) % 2 ** bits,
  );
}

/** Reads the bytes back, and throws if they differ. */
async function expect(port: TtyEndpoint, sent: Uint8Array): Promise<void> {
  const mask = 2 ** port.settings.dataBits - 1;
  for (let at = 0; at < sent.length;) {
    const data = await port.read({ signal: AbortSignal.timeout(PATIENCE) })
      .catch((error) => {
        if (error.name !== "TimeoutError") throw error;
        const hint = at === 0 ? " (is TX joined to RX?)" : "";
        throw new Error(`${at} of ${sent.length} bytes came back${hint}`);
      });
    for (const byte of data!.bytes) {
      if ((byte & mask) !== sent[at]) {
        throw new Error(`byte ${at} came back as ${byte}, not ${sent[at]}`);
      }
      at++;
    }
  }
}

/** Sends bytes round the loop, and gives the milliseconds that it took. */
async function echo(port: TtyEndpoint, bytes: Uint8Array): Promise<number> {
  const start = performance.now();
  await Promise.all([expect(port, bytes), port.write(bytes)]);
  return performance.now() - start;
}

/** The loop works at any rate, so only the time shows which the wire had. */
function atRate(baudRate: number): Check {
  return async (port) => {
    await port.configure({ baudRate });
    const size = Math.min(baudRate / 40, 4096);
    const ms = await echo(port, pattern(size));
    const actual = port.settings.baudRate;
    return `the driver gives ${actual}; ${size} bytes ${
      took(ms, size, actual)
    }`;
  };
}

function inFormat(format: Partial<LineSettings>): Check {
  return async (port) => {
    await port.configure(format);
    await echo(port, pattern(256, format.dataBits));
  };
}

function took(ms: number, size: number, baudRate: number): string {
  const needed = size * 10 / baudRate * 1000;
  return `took ${ms.toFixed(0)} ms, and need ${needed.toFixed(0)} on the wire`;
}

function modemLine(
  output: "requestToSend" | "dataTerminalReady",
  input: keyof InputSignals,
): Check {
  return async (port, signal) => {
    const heard = [];
    for (const level of [false, true]) {
      await port.setSignals({ [output]: level }, { signal });
      await sleep(SETTLE);
      heard.push((await port.getSignals({ signal }))[input]);
    }
    if (heard[0] === heard[1]) {
      throw new NotTested("no change (are they joined?)");
    }
    if (heard[0]) throw new Error("the level is inverted");
  };
}

/** Without these, no other check can say anything. */
export const BASICS: Record<string, Check> = {
  "open": (port) => port.open(),
  "all 256 values": async (port) => void await echo(port, pattern(256)),
};

export const CHECKS: Record<string, Check> = {
  "9600 baud": atRate(9600),
  "115200 baud": atRate(115200),
  "250000 baud": atRate(250000),
  "921600 baud": atRate(921600),
  "7E1": inFormat({ dataBits: 7, parity: "even" }),
  "8O2": inFormat({ parity: "odd", stopBits: 2 }),

  async "16 KiB at once"(port) {
    const size = 16 * 1024;
    return took(await echo(port, pattern(size)), size, START.baudRate);
  },

  async "round trip"(port) {
    const times = [];
    while (times.length < 21) times.push(await echo(port, pattern(1)));
    return `${times.sort((a, b) => a - b)[10]!.toFixed(1)} ms for one byte`;
  },

  async "aborted read"(port, signal) {
    await port.read({ signal: AbortSignal.timeout(20) }).catch(() => {});
    await port.write(pattern(64), { signal });
    await sleep(SETTLE);
    await expect(port, pattern(64));
  },

  async "discard"(port, signal) {
    await port.write("stale", { signal });
    while ((await port.getQueueSizes({ signal })).input < 5) await sleep(10);
    await port.discard({ input: true, signal });
    await echo(port, pattern(16));
  },

  // If drain() is early, the change of rate garbles the last bytes.
  async "drain"(port, signal) {
    const [baudRate, size] = [9600, 200];
    await port.configure({ baudRate });
    const start = performance.now();
    await port.write(pattern(size), { signal });
    await port.drain({ signal });
    const ms = performance.now() - start;
    await port.configure(START);
    await expect(port, pattern(size));
    return took(ms, size, baudRate);
  },

  async "break"(port, signal) {
    await port.sendBreak({ duration: 50, signal });
    await sleep(SETTLE);
    const { input } = await port.getQueueSizes({ signal });
    await port.discard({ input: true, signal });
    await echo(port, pattern(16));
    return `data flows after it; bytes that it caused: ${input}`;
  },

  "RTS to CTS": modemLine("requestToSend", "clearToSend"),
  "DTR to DSR": modemLine("dataTerminalReady", "dataSetReady"),

  async "error counts"(port, signal) {
    const counts = await port.getErrorCounts({ signal });
    return Object.entries(counts).map((count) => count.join(" ")).join(", ");
  },

  async "second open"(port, signal) {
    await using second = new TtyEndpoint({ path: port.path, ...START });
    try {
      await second.open({ signal });
    } catch (error) {
      if ((error as { code?: string }).code === "EBUSY") return "it is refused";
      throw error;
    }
    throw new Error("the port opened twice");
  },

  async "close, reopen"(port, signal) {
    await port.close({ signal });
    await port.open({ signal });
    await echo(port, pattern(16));
  },
};

export const REPLUG: Check = async (port, signal) => {
  const lost = port.onClosed.wait({ signal });
  await port.start();
  console.error("Unplug the adapter now.");
  const [reason] = await lost;
  port.stop();
  console.error("Now plug it into the same socket.");
  while (!await port.open().then(() => true, () => false)) {
    await sleep(SETTLE, undefined, { signal });
  }
  await echo(port, pattern(256));
  return reason?.message;
};
