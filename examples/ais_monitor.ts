#!/usr/bin/env -S deno run --unstable-net --allow-net --allow-ffi --allow-read --allow-write
// Ship traffic, from an endpoint through a signal and bit layouts to a table.
import { parseArgs } from "node:util";
import { FramedEndpoint, framing } from "@patchbay/core";
import { Fleet } from "./ais/fleet.ts";
import { forwarder } from "./ais/forwarder.ts";
import { plot } from "./ais/plot.ts";
import { Receiver } from "./ais/receiver.ts";
import { simulate } from "./ais/simulator.ts";
import { table } from "./ais/table.ts";
import type { View } from "./monitor/display.ts";
import { runMonitor, type Session } from "./monitor/session.ts";
import { endpointFor } from "./monitor/source.ts";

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

const receiver = new Receiver();

/** Feeds the receiver from `source`, or from a simulated one, until the end. */
async function listen(
  session: Session,
  source: string | undefined,
  forwardTo: string | undefined,
  view: View | undefined,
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
      signal: session.impatience,
      failed(error, reconnecting): void {
        receiver.skip("not forwarded");
        if (!reconnecting) session.end(error);
      },
    });
  if (forward) receiver.onSentence.connect(forward.send);

  lines.onData.connect((line) =>
    receiver.push(line.text(), line.from?.hostname)
  );
  lines.onError.connect(() => receiver.skip("cut or overlong line"));
  await session.read(lines, { simulator, view, before: () => forward?.open() });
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

async function main(session: Session): Promise<void> {
  const { values: flags, positionals } = parseArgs({
    args: Deno.args,
    options: OPTIONS,
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP);
  if (positionals.length > 1) throw new Error("Give one SOURCE (see --help)");
  if (flags.plot !== undefined) checkWritable(flags.plot);

  const { output } = session;
  const fleet = new Fleet(flags.plot !== undefined);
  if (flags.json) {
    receiver.onMessage.connect((message) =>
      output.print(`${JSON.stringify(message)}\n`)
    );
  }
  if (!flags.json || flags.plot) {
    receiver.onMessage.connect((message) => fleet.update(message));
  }

  const view: View = (rows) => table(fleet.vessels(rows));
  try {
    const live = flags.json ? undefined : view;
    await listen(session, positionals[0], flags.forward, live);
  } finally {
    // A source that is lost still leaves what it had sent.
    if (session.opened) {
      if (!flags.json) output.print(table(fleet.vessels()));
      output.flush();
      console.error(receiver.finish());
      if (flags.plot) {
        await Deno.writeFile(flags.plot, plot(fleet.vessels()).toPng());
      }
    }
  }
}

await runMonitor(main);
