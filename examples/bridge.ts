#!/usr/bin/env -S deno run --unstable-net --allow-net --allow-ffi
// Copies both ways between two endpoints.
import { parseArgs } from "node:util";
import { type Data, type Endpoint, endpointFromUrl } from "@patchbay/core";

const HELP = `Usage: bridge.ts URL URL [--hex]

Copies both ways between two endpoints, until one ends or Ctrl-C.
  --hex   show what passes: ">" towards the second URL, "<" towards the first

A serial-to-TCP gateway that serves one client after another:
  bridge.ts 'tty:///dev/ttyUSB0?baudRate=115200' 'tcp-listen://127.0.0.1:4000?reconnect'

Sockets need --allow-net (and Unix ones --allow-read and --allow-write), UDP
--unstable-net, and tty, fifo and mq --allow-ffi.`;

/** After one side ends, how long the other may be silent, if it has no end. */
const LAST_WORDS_MS = 1000;
/** A stream is cut into pieces that fit a datagram on Ethernet. */
const DATAGRAM_SIZE = 1472;

const { promise: finished, resolve: finish, reject: fail } = Promise
  .withResolvers<void>();
let countdown: ReturnType<typeof setTimeout> | undefined;
let writesUnderWay = 0;
let sidesEnded = 0;
let awaitingEnd = false;

function restartCountdown(): void {
  clearTimeout(countdown);
  if (sidesEnded === 2) finish();
  else if (sidesEnded === 1 && writesUnderWay === 0 && !awaitingEnd) {
    countdown = setTimeout(finish, LAST_WORDS_MS);
  }
}

async function copy(
  from: Endpoint,
  to: Endpoint,
  arrow?: string,
): Promise<void> {
  const maxBytes = from.kind === "stream" && to.kind === "message"
    ? DATAGRAM_SIZE
    : undefined;
  for (let data; (data = await from.read({ maxBytes }));) {
    if (arrow) showHex(arrow, data);
    writesUnderWay++;
    restartCountdown();
    await to.write(data).catch((error) => {
      // A side that is reconnecting costs this piece, not the bridge.
      if (to.state !== "opening") throw error;
      console.error(error.message);
    });
    writesUnderWay--;
    restartCountdown();
  }
  await to.writable.close();
  sidesEnded++;
  awaitingEnd = ["tcp", "tls", "unix"].includes(to.type);
  restartCountdown();
}

/** An endpoint that only writes is at its end from the start. */
function isRead(url: string): boolean {
  return new URL(url).searchParams.get("mode") !== "write";
}

function showHex(arrow: string, { bytes }: Data): void {
  for (let i = 0; i < bytes.length; i += 16) {
    const row = [...bytes.subarray(i, i + 16)];
    const hex = row.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    const text = String.fromCharCode(...row).replace(/[^ -~]/g, ".");
    console.log(`${arrow} ${hex.padEnd(48)} ${text}`);
  }
}

try {
  const { values: { hex, help }, positionals: urls } = parseArgs({
    args: Deno.args,
    options: {
      hex: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (help || urls.length !== 2) {
    (help ? console.log : console.error)(HELP);
    Deno.exit(help ? 0 : 2);
  }
  await using left = endpointFromUrl(urls[0]!);
  await using right = endpointFromUrl(urls[1]!);
  await Promise.all([left.open(), right.open()]);
  Deno.addSignalListener("SIGINT", finish);
  console.error(`Bridging ${left} and ${right}`);
  if (isRead(urls[0]!)) copy(left, right, hex ? ">" : undefined).catch(fail);
  if (isRead(urls[1]!)) copy(right, left, hex ? "<" : undefined).catch(fail);
  await finished;
} catch (error) {
  console.error(
    (error instanceof SuppressedError ? error.suppressed : error as Error)
      .message,
  );
  Deno.exit(1);
}
