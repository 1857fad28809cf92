// The page decodes the frames itself, with the terminal monitor's declarations.
import {
  type Endpoint,
  StreamEndpoint,
  type StreamPair,
  WebSocketEndpoint,
} from "@patchbay/core/endpoints";
import { type GnssChannel, gnssChannel } from "../../gnss/frame.ts";
import { Status } from "../../gnss/status.ts";
import { byId, html } from "./dom.ts";
import { drawLegend, drawSignals, drawSky } from "./sky.ts";
import { Track } from "./track.ts";

const REDRAW_MS = 100;
/** After this long without a frame, what is shown is no longer live. */
const STALE_MS = 3000;

/** What is used of Web Serial, which only some browsers have. */
const { serial } = navigator as {
  serial?: {
    requestPort(): Promise<
      StreamPair & { open(options: { baudRate: number }): Promise<void> }
    >;
  };
};

const buttons = {
  server: byId<HTMLButtonElement>("server"),
  serial: byId<HTMLButtonElement>("serial"),
};

let gnss: GnssChannel | undefined;
let shown = blank();

function blank() {
  return {
    status: new Status(),
    track: new Track(),
    heard: -Infinity,
    trouble: "",
    changed: true,
  };
}

/** Shows a source in place of the one before. */
async function watch(
  source: keyof typeof buttons,
  endpoint: Endpoint,
): Promise<void> {
  const before = gnss;
  const channel = gnss = gnssChannel(endpoint);
  await before?.close({ force: true }).catch(console.error);
  if (gnss !== channel) return;
  for (const [name, button] of Object.entries(buttons)) {
    button.ariaPressed = `${name === source}`;
  }
  shown = blank();
  const tell = (trouble: string): void => {
    if (gnss === channel) shown.trouble = trouble;
  };
  channel.endpoint.onReconnecting.connect(() =>
    tell("The server is gone; trying again")
  );
  // The server begins each connection with what it remembers.
  channel.endpoint.onReconnected.connect(() => void (shown = blank()));
  try {
    for await (const frame of channel) {
      const { status, track } = shown;
      status.update(frame);
      if (status.position) track.add(status.position);
      shown.heard = performance.now();
      shown.changed = true;
    }
    tell("The source has ended");
  } catch (error) {
    tell((error as Error).message);
  }
}

function watchServer(): Promise<void> {
  const url = `ws://${location.host}/gnss`;
  return watch(
    "server",
    new WebSocketEndpoint({ url, reconnect: { initial: true } }),
  );
}

async function watchSerial(): Promise<void> {
  // It rejects if the user chooses no port.
  const port = await serial!.requestPort().catch(() => {});
  if (!port) return;
  const baudRate = Number(byId<HTMLSelectElement>("baud").value);
  await watch(
    "serial",
    new StreamEndpoint(() => port.open({ baudRate }).then(() => port)),
  );
}

function draw(): void {
  const { status, track, heard, trouble, changed } = shown;
  const live = !trouble && performance.now() - heard < STALE_MS;
  const idle = gnss?.endpoint.state === "open"
    ? "Waiting for frames"
    : "Connecting";
  const text = trouble || (live ? "Live" : idle);
  const state = byId("state");
  state.classList.toggle("live", live);
  if (state.textContent !== text) state.textContent = text;
  if (!changed) return;
  shown.changed = false;
  const satellites = status.satellites.list();
  byId("track").replaceChildren(...track.draw());
  byId("sky").replaceChildren(...drawSky(satellites));
  byId("signals").replaceChildren(...drawSignals(satellites));
  byId("legend").replaceChildren(...drawLegend(satellites));
  byId("facts").replaceChildren(
    ...status.facts().flatMap((
      [label, text],
    ) => [html("dt", {}, label), html("dd", {}, text)]),
  );
}

buttons.server.onclick = watchServer;
buttons.serial.onclick = watchSerial;
if (!serial) {
  buttons.serial.disabled = byId<HTMLSelectElement>("baud").disabled = true;
  buttons.serial.title = "This browser has no Web Serial";
}
setInterval(draw, REDRAW_MS);
watchServer();
