#!/usr/bin/env -S deno run --allow-ffi --allow-net
// A Modbus device: a loop over a channel, on a serial line or for each client.
import { parseArgs } from "node:util";
import {
  Channel,
  type Endpoint,
  field,
  FramedEndpoint,
  Framing,
  framing,
  openPty,
  type Parity,
  TcpServer,
  TtyEndpoint,
} from "@patchbay/core";
import { answer } from "./modbus/device.ts";
import { BROADCAST, Request, rtu, tcp } from "./modbus/protocol.ts";

const HELP = `Usage: modbus_server.ts [PORT | tcp-listen://HOST:PORT] [options]

A Modbus device with 100 holding registers, which start at 0, and 100 input
registers, which hold their own address. It serves functions 3, 4, 6 and 16
until Ctrl-C. With no PORT it makes a pty, and prints the path for a client:
  mbpoll -m rtu -P none -1 -c 4 /dev/pts/3

  --unit N      its address, from 1 to 247 (1); on TCP it answers to any
  --baud N      (19200)
  --parity P    none, even or odd (even)
  --gap MS      the silence that ends a frame (3.5 characters, but at least 20,
                as USB adapters pause inside a frame; lower it on a shared bus)`;

/** Room for a few frames of 256 bytes that come with no gap between them. */
const MAX_BURST = 1024;
/** 3.5 characters of 11 bits, and the least milliseconds. */
const [GAP_BITS, MIN_GAP] = [38.5, 20];

// The device decodes the request itself, as a malformed one gets a reply too.
const RtuFrame = rtu(field.bytes({ rest: true }));
const TcpFrame = tcp(field.bytes({ rest: true }));
const RtuRequest = rtu(Request);

/** Parts requests that came with too short a silence between them. */
const parted = new Framing({
  encode: (frame) => frame,
  parser: (sink) => ({
    pending: false,
    push(burst) {
      while (burst.length > 0) {
        const { size = burst.length } = RtuRequest.measure(burst);
        sink.message(burst.subarray(0, size));
        burst = burst.subarray(size);
      }
    },
    end() {},
  }),
});

async function serveRtu(bursts: Endpoint, own: number): Promise<void> {
  await using bus = new Channel(bursts, RtuFrame, { framing: parted });
  bus.onError.connect(({ message }) =>
    console.error(`Ignored a damaged frame: ${message}`)
  );
  for await (const { unit, pdu } of bus) {
    if (unit === BROADCAST) answer(pdu);
    if (unit !== own) continue;
    // If this fails, the loop ends or says why.
    await bus.send({ unit, pdu: answer(pdu) }).catch(() => {});
  }
}

async function serveTcp(socket: Endpoint): Promise<void> {
  await using client = new Channel(socket, TcpFrame);
  for await (const { transaction, unit, pdu } of client) {
    await client.send({ transaction, unit, pdu: answer(pdu) });
  }
}

async function main(): Promise<void> {
  const { values, positionals: [path, ...extra] } = parseArgs({
    args: Deno.args,
    options: {
      unit: { type: "string", default: "1" },
      baud: { type: "string", default: "19200" },
      parity: { type: "string", default: "even" },
      gap: { type: "string" },
      help: { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (values.help) return console.log(HELP);
  if (extra.length > 0) throw new Error("Give one PORT at most (see --help)");
  const [unit, baudRate] = [Number(values.unit), Number(values.baud)];
  if (!Number.isInteger(unit) || unit < 1 || unit > 247) {
    throw new Error("--unit must be from 1 to 247");
  }

  if (path?.startsWith("tcp-listen://")) {
    const { hostname, port } = new URL(path);
    const server = new TcpServer({ local: { hostname, port: +(port || 502) } });
    server.onConnection.connect(serveTcp);
    server.onError.connect(({ message }) => console.error(message));
    await server.start();
    return console.log(`Modbus unit ${unit} is on ${server}`);
  }

  await using pty = path === undefined ? openPty() : undefined;
  const parity = values.parity as Parity;
  const line = pty?.master ??
    new TtyEndpoint({ path: path!, baudRate, parity });
  const gap = values.gap ?? Math.max(1000 * GAP_BITS / baudRate, MIN_GAP);
  const silence = framing.idleGap(Number(gap), { maxSize: MAX_BURST });
  const bursts = new FramedEndpoint(line, silence);
  await bursts.open();
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(name, () => bursts.close({ force: true }));
  }
  console.log(`Modbus unit ${unit} is on ${pty?.path ?? path}`);
  await serveRtu(bursts, unit);
}

await main().catch((error) => {
  console.error(error.message);
  Deno.exit(1);
});
