#!/usr/bin/env -S deno run --allow-ffi
// Tests a serial adapter whose TX is joined to its RX, and prints a report.
import { parseArgs } from "node:util";
import { listPorts, TtyEndpoint } from "@patchbay/core";
import {
  BASICS,
  type Check,
  CHECKS,
  NotTested,
  REPLUG,
  START,
} from "./selftest/checks.ts";

const HELP = `Usage: serial_selftest.ts PORT [--unplug]

Tests a serial port, such as COM3 or /dev/ttyUSB0, and prints a table that you
can paste into a bug report. First take any device off the port, since the test
sends it arbitrary bytes. Then join TX to RX: pins 2 and 3 of a DE-9 plug.

To test the modem lines too, join RTS to CTS (7 and 8) and DTR to DSR (4 and 6).

  --unplug   also ask you to unplug the adapter, and to plug it in again`;

const TIME_LIMIT = 10_000;
const TIME_FOR_HANDS = 60_000;

type Row = [check: string, result: string, detail: string];

function print(...[check, result, detail]: Row): void {
  // A device chooses its own names, which must not break the table.
  const text = detail.replace(/[\p{Cc}|]/gu, " ");
  console.log(`| ${check.padEnd(19)} | ${result.padEnd(6)} | ${text} |`);
}

/** Leaves out the serial number, since a bug report is public. */
async function describe(path: string): Promise<string> {
  const port = (await listPorts()).find((port) =>
    [port.path, port.byIdPath].some((name) =>
      name?.toLowerCase() === path.toLowerCase()
    )
  );
  if (!port) return `${path}, which listPorts() does not list`;
  const ids = [port.usbVendorId, port.usbProductId]
    .flatMap((id) => id?.toString(16).padStart(4, "0") ?? []).join(":");
  return [port.path, ids, port.manufacturer, port.product].filter(Boolean)
    .join(", ");
}

/** Prints a check's row, and gives false if it failed. */
async function run(
  port: TtyEndpoint,
  [name, check]: [string, Check],
  ms = TIME_LIMIT,
): Promise<boolean> {
  const signal = AbortSignal.timeout(ms);
  try {
    // No check depends on what the one before it left behind.
    await port.configure(START);
    await port.open({ signal });
    await port.discard({ signal });
    print(name, "pass", await check(port, signal) ?? "");
    return true;
  } catch (error) {
    const { code, message } = error as Error & { code?: unknown };
    const lacked = port.state === "open" &&
      ["ENOTSUP", "ENOTTY", "EINVAL"].includes(code as string);
    const skipped = lacked || error instanceof NotTested;
    const prefix = typeof code === "string" ? `${code}: ` : "";
    print(name, skipped ? "n/a" : "FAIL", prefix + message);
    return skipped;
  }
}

async function main(): Promise<number> {
  const { values: flags, positionals: [path, ...extra] } = parseArgs({
    args: Deno.args,
    options: {
      unplug: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP), 0;
  if (path === undefined || extra.length > 0) throw new Error(HELP);

  const port = new TtyEndpoint({ path, ...START });
  const adapter = await describe(path);
  print("check", "result", "detail");
  print("-".repeat(19), "-".repeat(6), "-".repeat(6));
  print("system", "", `${Deno.build.target}, Deno ${Deno.version.deno}`);
  print("port", "", adapter);
  try {
    for (const check of Object.entries(BASICS)) {
      if (!await run(port, check)) return 1;
    }
    const results = [];
    for (const check of Object.entries(CHECKS)) {
      results.push(await run(port, check));
    }
    if (flags.unplug) {
      results.push(await run(port, ["unplug, replug", REPLUG], TIME_FOR_HANDS));
    }
    return results.every(Boolean) ? 0 : 1;
  } finally {
    await port.close({ force: true });
  }
}

try {
  Deno.exit(await main());
} catch (error) {
  console.error((error as Error).message);
  Deno.exit(2);
}
