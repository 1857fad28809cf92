#!/usr/bin/env -S deno run --unstable-bundle --unstable-net --allow-net --allow-ffi --allow-read
// Serves the page, and passes a receiver's frames to it over a WebSocket.
import { parseArgs } from "node:util";
import { WebSocketEndpoint } from "@patchbay/core";
import { setRate } from "../gnss/set_rate.ts";
import { simulate } from "../gnss/simulator.ts";
import { channelFor } from "../gnss/source.ts";
import { runMonitor, type Session } from "../monitor/session.ts";
import { Relay } from "./relay.ts";
import { loadSite } from "./site.ts";

const HELP = `Usage: deno task web [SOURCE] [--port N]

Serves a page that shows a GNSS receiver's track and satellites, to this
computer only, until Ctrl-C. The page can also open a serial port itself, in a
browser that has Web Serial. Nothing is sent to a SOURCE.

SOURCE is a URL or a log, as for gnss_monitor.ts:
  (none)                               a simulated receiver
  'tty:///dev/ttyACM0?baudRate=38400'  a serial port
  drive.ubx                            a log, of which the last 4 MiB are shown

  --port N  the port on 127.0.0.1, or 0 for any that is free (8080)`;

const SIMULATED_INTERVAL_MS = 100;

const refuse = (status: number, why: string) => new Response(why, { status });

/**
 * Any site that the user visits can send requests to loopback. Its scripts
 * show in `Origin`, and a name of its own that it points here shows in `Host`.
 */
function isOurs({ headers }: Request, port: number): boolean {
  return ["127.0.0.1", "localhost"].some((name) => {
    const { host, origin } = new URL(`http://${name}:${port}`);
    return headers.get("host") === host &&
      (headers.get("origin") ?? origin) === origin;
  });
}

function upgrade(request: Request, relay: Relay): Response {
  if (relay.full) return refuse(503, "Too many pages are open");
  try {
    const { socket, response } = Deno.upgradeWebSocket(request);
    relay.add(new WebSocketEndpoint({ socket }));
    return response;
  } catch {
    return refuse(400, "Expected a WebSocket");
  }
}

async function main(session: Session): Promise<void> {
  const { values: flags, positionals: [source, ...extra] } = parseArgs({
    args: Deno.args,
    options: {
      port: { type: "string", default: "8080" },
      help: { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP);
  if (extra.length > 0) throw new Error("Give one SOURCE (see --help)");
  if (!/^\d+$/.test(flags.port) || Number(flags.port) > 0xffff) {
    throw new Error("--port must be from 0 to 65535");
  }

  const site = await loadSite();
  const relay = new Relay();
  const handle = (request: Request): Response => {
    if (!isOurs(request, port)) return refuse(403, "Only for its own page");
    const { pathname } = new URL(request.url);
    if (pathname === "/gnss") return upgrade(request, relay);
    return site.get(pathname)?.() ?? refuse(404, "Not found");
  };
  const port = listen(Number(flags.port), handle);

  await using simulator = source === undefined
    ? await simulate(Infinity)
    : undefined;
  await using gnss = channelFor(source ?? simulator!.url);
  gnss.onMessage.connect((_, { bytes }) => relay.send(bytes));
  await session.read(gnss.endpoint, {
    simulator,
    async after(): Promise<void> {
      if (simulator) await setRate(gnss, SIMULATED_INTERVAL_MS);
      console.log(`Open http://127.0.0.1:${port}/`);
    },
  });
  // What a log held can be looked at after its end.
  await session.interrupted;
}

function listen(port: number, handle: (request: Request) => Response): number {
  try {
    return Deno.serve({ hostname: "127.0.0.1", port, onListen() {} }, handle)
      .addr.port;
  } catch (error) {
    if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    throw new Error(`Port ${port} is in use (choose another with --port)`);
  }
}

await runMonitor(main);
