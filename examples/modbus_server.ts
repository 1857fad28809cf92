#!/usr/bin/env -S deno run --allow-ffi
// A Modbus RTU device: a framing finds the frames, and layouts decode them.
import { parseArgs } from "node:util";
import {
  FramedEndpoint,
  framing,
  LayoutError,
  openPty,
  type Parity,
  TtyEndpoint,
} from "@patchbay/core";
import { Device, requests } from "./modbus/device.ts";

const HELP = `Usage: modbus_server.ts [PORT] [options]

A Modbus RTU device with 100 holding registers, which start at 0, and 100 input
registers, which hold their own address. It serves functions 3, 4, 6 and 16
until Ctrl-C. With no PORT it makes a pty, and prints the path for a client:
  mbpoll -m rtu -P none -1 -c 4 /dev/pts/3

  --unit N      its address, from 1 to 247 (1)
  --baud N      (19200)
  --parity P    none, even or odd (even)
  --gap MS      the silence that ends a frame (3.5 characters, but at least 20,
                as USB adapters pause inside a frame; lower it on a shared bus)`;

/** Room for a few frames of 256 bytes that come with no gap between them. */
const MAX_BURST = 1024;
/** 3.5 characters of 11 bits. */
const GAP_BITS = 38.5;
const MIN_GAP = 20;
const MAX_UNIT = 247;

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
  const unit = Number(values.unit);
  if (!Number.isInteger(unit) || unit < 1 || unit > MAX_UNIT) {
    throw new Error(`--unit must be from 1 to ${MAX_UNIT}`);
  }

  const baudRate = Number(values.baud);
  const gap = values.gap ?? Math.max(1000 * GAP_BITS / baudRate, MIN_GAP);

  await using pty = path === undefined ? openPty() : undefined;
  const line = pty?.master ?? new TtyEndpoint({
    path: path!,
    baudRate,
    parity: values.parity as Parity,
  });
  const rtu = framing.idleGap(Number(gap), { maxSize: MAX_BURST });
  await using frames = new FramedEndpoint(line, rtu);
  frames.onError.connect((error) => console.error(error.message));
  await frames.open();
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(name, () => frames.close({ force: true }));
  }
  console.log(`Modbus unit ${unit} is on ${pty?.path ?? path}`);

  const device = new Device(unit);
  for await (const burst of frames) {
    try {
      for (const request of requests(burst.bytes)) {
        const reply = device.answer(request);
        if (reply) await frames.write(reply);
      }
    } catch (error) {
      if (frames.state !== "open") continue; // The loop ends, or says why.
      if (!(error instanceof LayoutError)) throw error;
      console.error(`Ignored a damaged frame: ${error.message}`);
    }
  }
}

await main().catch((error) => {
  console.error(error.message);
  Deno.exit(1);
});
