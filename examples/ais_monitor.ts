#!/usr/bin/env -S deno run --unstable-net --allow-net --allow-ffi --allow-read --allow-write
// Ship traffic, from an endpoint through a signal and bit layouts to a table.
import { parseArgs } from "node:util";
import {
  Dispatcher,
  type Endpoint,
  endpointFromUrl,
  FramedEndpoint,
  framing,
} from "@patchbay/core";
import { Output, showLive, table } from "./ais/display.ts";
import { Fleet } from "./ais/fleet.ts";
import { forwarder } from "./ais/forwarder.ts";
import { LogFile } from "./ais/log_file.ts";
import { plot } from "./ais/plot.ts";
import { Receiver } from "./ais/receiver.ts";
import { simulate } from "./ais/simulator.ts";

const HELP =
  `Usage: ais_monitor.ts [SOURCE] [--json] [--forward URL] [--plot FILE.png]

Decodes AIS ship traffic (types 1 to 5, 18 and 24) and shows the vessels, until
the source ends or Ctrl-C. What it skips is counted on stderr.

SOURCE, with the permission that it needs:
  (none)                               a simulated receiver   --allow-ffi
  'tty:///dev/ttyUSB0?baudRate=38400'  a serial port          --allow-ffi
  tcp://host:10110                     a server               --allow-net
  udp-listen://127.0.0.1:10110         datagrams              --allow-net --unstable-net
  traffic.nmea, or - for stdin         a log                  --allow-read

  --json           print each message as a line of JSON, with the names and
                   unscaled values of "gpsdecode -u -s"; a field that was cut
                   short is null
  --forward URL    pass each good sentence to another endpoint
  --plot FILE.png  draw the vessels' tracks at the end (needs --allow-write)`;

const OPTIONS = {
  json: { type: "boolean" },
  forward: { type: "string" },
  plot: { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;

/** After Ctrl-C, how long the target of --forward has to take what is left. */
const GRACE_MS = 500;

const SERIAL_PORT =
  /^(?:\/|\\\\\.\\)?((?<=\/)dev\/(?:tty|serial|pts|rfcomm|cu\.).*|COM\d+$)/i;

const impatience = new AbortController();
const receiver = new Receiver();
/** Settles when it is time to stop. */
const end = Promise.withResolvers<void>();
const output = new Output((error) =>
  error instanceof Deno.errors.BrokenPipe ? end.resolve() : end.reject(error)
);

/** Feeds the receiver from `source`, or from a simulated one, until the end. */
async function listen(
  source: string | undefined,
  forwardTo: string | undefined,
  onOpened: () => void,
): Promise<void> {
  await using simulator = source === undefined ? await simulate() : undefined;
  await using lines = new FramedEndpoint(
    endpointFor(source ?? simulator!.url),
    framing.lines(),
  );
  await using forward = forwardTo === undefined
    ? undefined
    : forwarder(forwardTo, {
      source: lines,
      signal: impatience.signal,
      failed(error, reconnecting): void {
        receiver.skip("not forwarded");
        if (!reconnecting) end.reject(error);
      },
    });
  if (forward) receiver.onSentence.connect(forward.send);

  lines.onData.connect((line) =>
    receiver.push(line.text(), line.from?.hostname)
  );
  lines.onError.connect(() => receiver.skip("cut or overlong line"));
  lines.onClosed.connect((reason) =>
    reason ? end.reject(reason) : end.resolve()
  );

  async function start(): Promise<void> {
    await forward?.open();
    await lines.start();
    console.error(
      `Reading ${simulator ? "a simulated receiver on " : ""}${
        JSON.stringify(String(lines))
      }`,
    );
    onOpened();
    await simulator?.run().then(end.resolve);
  }
  start().catch(end.reject);
  await end.promise.finally(() => lines.stop());
}

function interrupt(): void {
  end.resolve();
  setTimeout(() => impatience.abort(), GRACE_MS);
}

function endpointFor(source: string): Endpoint {
  if (/^[\w+-]{2,}:\/\//.test(source)) return endpointFromUrl(source);
  const [, port] = SERIAL_PORT.exec(source) ?? [];
  if (port) {
    throw new Error(
      `Give a serial port as a URL: tty:///${encodeURI(port)}?baudRate=38400`,
    );
  }
  return new LogFile(source);
}

/** The plot is written at the end, which is too late to find that it cannot be. */
function checkWritable(path: string): void {
  try {
    Deno.openSync(path, { write: true, createNew: true }).close();
    Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    Deno.openSync(path, { write: true }).close();
  }
}

async function main(): Promise<void> {
  const { values: flags, positionals } = parseArgs({
    args: Deno.args,
    options: OPTIONS,
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP);
  if (positionals.length > 1) throw new Error("Give one SOURCE (see --help)");
  if (flags.plot !== undefined) checkWritable(flags.plot);

  const fleet = new Fleet(flags.plot !== undefined);
  if (flags.json) {
    receiver.onMessage.connect((message) =>
      output.print(`${JSON.stringify(message)}\n`)
    );
  }
  if (!flags.json || flags.plot) {
    receiver.onMessage.connect((message) => fleet.update(message));
  }

  using dispatcher = new Dispatcher();
  dispatcher.processSignal("SIGINT", interrupt);
  if (Deno.build.os !== "windows") {
    dispatcher.processSignal("SIGTERM", interrupt);
  }
  let opened = false;
  try {
    using view = new DisposableStack();
    await listen(positionals[0], flags.forward, () => {
      opened = true;
      if (!flags.json && Deno.stdout.isTerminal()) {
        view.use(showLive(fleet, output));
      }
    });
  } finally {
    // A source that is lost still leaves what it had sent.
    if (opened) {
      if (!flags.json) output.print(table(fleet.vessels()));
      output.flush();
      console.error(receiver.finish());
      if (flags.plot) {
        await Deno.writeFile(flags.plot, plot(fleet.vessels()).toPng());
      }
    }
  }
}

try {
  await main();
  // A read of standard input cannot be cancelled, and would keep us waiting.
  Deno.exit(0);
} catch (error) {
  console.error(
    (error instanceof SuppressedError ? error.suppressed : error as Error)
      .message,
  );
  Deno.exit(1);
}
