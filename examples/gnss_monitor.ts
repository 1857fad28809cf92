#!/usr/bin/env -S deno run --unstable-net --allow-net --allow-ffi --allow-read
// A GNSS receiver: three protocols on one channel, and a request among them.
import { parseArgs } from "node:util";
import { toRecord } from "./gnss/frame.ts";
import { setRate } from "./gnss/set_rate.ts";
import { simulate } from "./gnss/simulator.ts";
import { channelFor } from "./gnss/source.ts";
import { Status } from "./gnss/status.ts";
import { table } from "./gnss/table.ts";
import { runMonitor, type Session } from "./monitor/session.ts";
import { jsonLine } from "./monitor/text.ts";

const HELP = `Usage: gnss_monitor.ts [SOURCE] [--json]

Reads a GNSS receiver that speaks any mix of UBX, NMEA and RTCM 3, and shows its
fix and satellites, until the source ends or Ctrl-C. It sends nothing to a
SOURCE. What it skips is counted on stderr.

SOURCE, with the permission that it needs:
  (none)                               a simulated receiver   --allow-ffi or --allow-net
  'tty:///dev/ttyACM0?baudRate=38400'  a serial port          --allow-ffi
  tcp://host:2101                      a server               --allow-net
  udp-listen://127.0.0.1:10110         datagrams              --allow-net --unstable-net
  drive.ubx, or - for stdin            a log                  --allow-read

  --json  print each frame as a line of JSON:
            protocol  "ubx", "nmea" or "rtcm3"
            id        UBX's class * 256 + id, NMEA's address or RTCM's number
            length    its size in bytes
            name      of a UBX message that is declared
            fields    unscaled, with 64-bit integers as strings; what is not
                      declared is "bytes", in hex
            error     in place of fields, if the body does not decode`;

/** What the simulated receiver is asked for, and how long it lasts. */
const [RATE_HZ, MEASUREMENTS] = [10, 30];

async function main(session: Session): Promise<void> {
  const { values: flags, positionals: [source, ...extra] } = parseArgs({
    args: Deno.args,
    options: {
      json: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP);
  if (extra.length > 0) throw new Error("Give one SOURCE (see --help)");

  await using simulator = source === undefined
    ? await simulate(MEASUREMENTS)
    : undefined;
  await using gnss = channelFor(source ?? simulator!.url);
  const { output } = session;
  const status = new Status();
  let skipped = 0;
  gnss.onError.connect(() => void skipped++);
  gnss.onMessage.connect((frame) => {
    status.update(frame);
    if (flags.json) output.print(jsonLine(toRecord(frame)));
  });

  try {
    await session.read(gnss.endpoint, {
      simulator,
      view: flags.json ? undefined : (rows) => table(status, rows),
      async after(): Promise<void> {
        if (!simulator) return;
        await setRate(gnss, 1000 / RATE_HZ);
        console.error(`It has agreed to measure at ${RATE_HZ} Hz`);
      },
    });
  } finally {
    // A source that is lost still leaves what it had sent.
    if (session.opened) {
      if (!flags.json) output.print(table(status));
      output.flush();
      const runs = `${skipped} run${skipped === 1 ? "" : "s"} of other bytes`;
      console.error(
        `Frames: ${status.counts()}; skipped: ${skipped ? runs : "nothing"}`,
      );
    }
  }
}

await runMonitor(main);
