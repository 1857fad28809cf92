#!/usr/bin/env -S deno run --unstable-net --allow-net --allow-ffi --allow-read --allow-write
// Copies both ways between two endpoints.
import { parseArgs } from "node:util";
import { type Data, type Endpoint, endpointFromUrl } from "@patchbay/core";

const HELP = `Usage: bridge.ts URL URL [--hex]

Copies both ways between two endpoints, until one ends or Ctrl-C.
  --hex   show what passes: ">" towards the second URL, "<" towards the first

A fifo or mq goes one way: it is read as the first URL and written as the second,
unless it says ?mode=read or ?mode=write.

A serial-to-TCP gateway that serves one client after another:
  bridge.ts 'tty:///dev/ttyUSB0?baudRate=115200' 'tcp-listen://127.0.0.1:4000?reconnect'
A client keeps its turn until the device has answered it. While another client
waits, the device has 1.8 s for that; add &replyTimeout=5000 for a slower one.

Sockets need --allow-net (and Unix ones --allow-read and --allow-write), UDP
--unstable-net, and tty, fifo and mq --allow-ffi.`;

/** After one side ends, how long the other may be silent, if it has no end. */
const LAST_WORDS_MS = 1000;
/** The same, while a serial device has still to answer a socket. */
const ANSWER_MS = 5000;
/** A listener's client waits for its reply, even from a slow device. */
const PATIENT = { allowHalfOpen: true, replyTimeout: 1800 };
const SOCKETS = ["tcp", "tls", "unix"];
/** After Ctrl-C, how long a peer has to take what is left. */
const GRACE_MS = 500;
/** A stream is cut into pieces that fit a datagram on Ethernet. */
const DATAGRAM_SIZE = 1472;

const { promise: finished, resolve: finish, reject: fail } = Promise
  .withResolvers<void>();
const interrupt = new AbortController();
let countdown: ReturnType<typeof setTimeout> | undefined;
let writesUnderWay = 0;
let sidesEnded = 0;
let awaitingEnd = false;
let awaitingAnswer = false;

function restartCountdown(): void {
  clearTimeout(countdown);
  if (sidesEnded === 2) finish();
  else if (sidesEnded === 1 && writesUnderWay === 0 && !awaitingEnd) {
    countdown = setTimeout(finish, awaitingAnswer ? ANSWER_MS : LAST_WORDS_MS);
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
  const asks = SOCKETS.includes(from.type) && to.type === "tty";
  let complaint: string | undefined;
  for (let data; (data = await from.read({ maxBytes }));) {
    if (arrow) showHex(arrow, data);
    awaitingAnswer = asks;
    writesUnderWay++;
    restartCountdown();
    complaint = await to.write(data).then(() => undefined, (error) => {
      // A reconnect or an oversized message costs this piece, not the bridge.
      if (to.state === "closed" || to.state === "closing") throw error;
      if (error.message !== complaint) console.error(error.message);
      return error.message;
    });
    writesUnderWay--;
    restartCountdown();
  }
  await to.writable.close();
  sidesEnded++;
  awaitingEnd = SOCKETS.includes(to.type);
  restartCountdown();
}

/** Makes a side. A queue that went both ways would hand back our own writes. */
function side(
  text: string,
  mode: "read" | "write",
): { endpoint: Endpoint; isRead: boolean } & AsyncDisposable {
  if (/^(fifo|mq):/i.test(text) && !/[?&]mode=/.test(text)) {
    text += `${text.includes("?") ? "&" : "?"}mode=${mode}`;
  }
  const endpoint = endpointFromUrl(text, PATIENT);
  const { signal } = interrupt;
  return {
    endpoint,
    isRead: !/[?&]mode=write/.test(text),
    [Symbol.asyncDispose]: () =>
      endpoint.close({ signal }).catch((error) => {
        if (error !== signal.reason) throw error;
      }),
  };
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
  await using first = side(urls[0]!, "read");
  await using second = side(urls[1]!, "write");
  const [left, right] = [first.endpoint, second.endpoint];
  Deno.addSignalListener("SIGINT", () => {
    finish();
    Deno.unrefTimer(setTimeout(() => interrupt.abort(), GRACE_MS));
  });
  Promise.all([left.open(), right.open()]).then(() => {
    console.error(`Bridging ${left} and ${right}`);
    return Promise.all([
      first.isRead && copy(left, right, hex ? ">" : undefined),
      second.isRead && copy(right, left, hex ? "<" : undefined),
    ]);
  }).catch(fail);
  await finished;
} catch (error) {
  console.error(
    (error instanceof SuppressedError ? error.suppressed : error as Error)
      .message,
  );
  Deno.exit(1);
}
