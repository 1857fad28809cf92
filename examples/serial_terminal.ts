#!/usr/bin/env -S deno run --allow-ffi
// Joins the keyboard and the screen to a serial port.
import { parseArgs } from "node:util";
import {
  listPorts,
  TtyEndpoint,
  type TtyEndpointOptions,
} from "@patchbay/core";

const HELP = `Usage: serial_terminal.ts PORT [options]
       serial_terminal.ts --list

Sends what you type to PORT, and shows what it sends. Ctrl-] quits, and Ctrl-\\
sends a break. Redirected input and output pass unchanged, until Ctrl-C.

  --list          list the serial ports
  --baud N        (115200)
  --data-bits N   5, 6, 7 or 8 (8)
  --parity P      none, even, odd, mark or space (none)
  --stop-bits N   1 or 2 (1)
  --flow F        none, hardware or software (none)
  --eol E         what Enter sends: cr, lf or crlf (cr)
  --raw           let the device's escape sequences control your terminal
  --reconnect     wait for an unplugged device to come back`;

const QUIT_KEY = 0x1d;
const BREAK_KEY = 0x1c;
const ENTER_KEY = 0x0d;
const ENDINGS = new Map([["cr", "\r"], ["lf", "\n"], ["crlf", "\r\n"]]);

/** Shows control characters, other than those that lay text out, as `\x1b`. */
function printable(text: string): string {
  return text.replace(
    /(?![\b\t\n\r])\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

async function printPorts(): Promise<void> {
  const ports = await listPorts();
  if (ports.length === 0) console.error("No serial ports found");
  for (const port of ports) {
    const ids = [port.usbVendorId, port.usbProductId]
      .flatMap((id) => id?.toString(16).padStart(4, "0") ?? []).join(":");
    const { path, manufacturer, product, serialNumber, byIdPath } = port;
    const facts = [path, ids, manufacturer, product, serialNumber, byIdPath];
    console.log(printable(facts.filter(Boolean).join("  ")));
  }
}

async function show(port: TtyEndpoint, raw: boolean): Promise<void> {
  const screen = Deno.stdout.writable.getWriter();
  const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];
  const tamed = (bytes: Uint8Array) =>
    encoder.encode(printable(decoder.decode(bytes, { stream: true })));
  for await (const { bytes } of port) {
    await screen.write(raw ? bytes : tamed(bytes));
  }
}

/** Resolves at the key that quits. */
async function type(
  port: TtyEndpoint,
  ending: string,
): Promise<void> {
  // Keys are not awaited, so that quitting works while the line is stalled.
  const warn = (error: Error) => console.error(error.message);
  for await (
    const bytes of Deno.stdin.readable.values({ preventCancel: true })
  ) {
    for (const key of bytes) {
      if (key === QUIT_KEY) return;
      if (key === BREAK_KEY) port.sendBreak().catch(warn);
      else if (key === ENTER_KEY) port.write(ending).catch(warn);
      else port.write(Uint8Array.of(key)).catch(warn);
    }
  }
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    args: Deno.args,
    options: {
      "list": { type: "boolean" },
      "baud": { type: "string", default: "115200" },
      "data-bits": { type: "string", default: "8" },
      "parity": { type: "string" },
      "stop-bits": { type: "string", default: "1" },
      "flow": { type: "string" },
      "eol": { type: "string", default: "cr" },
      "raw": { type: "boolean" },
      "reconnect": { type: "boolean" },
      "help": { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (values.help) return console.log(HELP);
  if (values.list) return await printPorts();
  if (positionals.length !== 1) throw new Error("Give one PORT (see --help)");
  const ending = ENDINGS.get(values.eol);
  if (!ending) throw new Error("--eol must be cr, lf or crlf");

  await using port = new TtyEndpoint({
    path: positionals[0],
    baudRate: Number(values.baud),
    dataBits: Number(values["data-bits"]),
    parity: values.parity,
    stopBits: Number(values["stop-bits"]),
    flowControl: values.flow,
    reconnect: values.reconnect,
  } as TtyEndpointOptions);
  const { promise: finished, resolve: quit, reject: fail } = Promise
    .withResolvers<void>();
  const interactive = Deno.stdin.isTerminal();
  port.onOpened.connect(() => {
    // The port is open and the keyboard raw before the user is told to type.
    if (interactive) Deno.stdin.setRaw(true);
    console.error(`Connected to ${port}${interactive ? "; Ctrl-] quits" : ""}`);
  });
  port.onClosed.connect((reason) => {
    if (reason && values.reconnect) console.error(reason.message);
  });
  // Windows has no SIGTERM, and gives SIGBREAK for Ctrl-Break.
  const other = Deno.build.os === "windows" ? "SIGBREAK" : "SIGTERM";
  for (const name of ["SIGINT", "SIGHUP", other] as const) {
    Deno.addSignalListener(name, quit);
  }
  await port.open();

  show(port, values.raw || !Deno.stdout.isTerminal()).catch(fail);
  if (interactive) type(port, ending).then(quit, fail);
  else Deno.stdin.readable.pipeTo(port.writable).catch(fail);
  await finished;
}

const failed = await main().catch((error) => {
  console.error(
    (error instanceof SuppressedError ? error.suppressed : error).message,
  );
  return true;
});
// A read of the keyboard may be waiting. Deno restores its mode on exit.
Deno.exit(failed ? 1 : 0);
