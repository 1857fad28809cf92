#!/usr/bin/env -S deno run --no-lock --unstable-net --allow-net --allow-env --allow-ffi --allow-read
// Gateways publish a GNSS receiver's frames, and any number of workers share
// the decoding. MQTT.js is downloaded when this first runs.
import { parseArgs } from "node:util";
import {
  Channel,
  FramedEndpoint,
  framing,
  type MqttClientLike,
  MqttEndpoint,
} from "@patchbay/core";
import { endpointFor } from "./monitor/source.ts";
import { jsonLine, printable } from "./monitor/text.ts";
import { Gnss } from "./protocols/gnss.ts";

const HELP = `Usage: mqtt.ts forward BROKER SOURCE [--topic gnss/rover]
       mqtt.ts work BROKER [--topic 'gnss/#'] [--group workers]

forward  publishes each UBX, NMEA or RTCM 3 frame of SOURCE, until that ends.
         SOURCE is any endpoint's URL, a log file, or - for standard input.
work     prints its share of the frames as lines of JSON, until Ctrl-C. The
         broker gives each frame to one worker of a group.

  mqtt.ts work mqtt://127.0.0.1 &
  mqtt.ts work mqtt://127.0.0.1 &
  mqtt.ts forward mqtt://127.0.0.1 'tty:///dev/ttyACM0?baudRate=38400'`;

// Your own program can import it by name. Here that would put it in deno.lock,
// and the other examples would wait for its download.
const MQTT_JS = "npm:mqtt@5.17.0";

const warn = ({ message }: Error): void => console.error(printable(message));

async function forward(client: MqttClientLike, source: string, topic: string) {
  await using broker = new MqttEndpoint(client, { publish: topic });
  await using frames = new FramedEndpoint(
    endpointFor(source),
    framing.layout(Gnss),
  );
  frames.onError.connect(warn);
  for await (const frame of frames) await broker.write(frame);
}

async function work(client: MqttClientLike, filter: string) {
  const frames = new MqttEndpoint(client, { subscribe: filter });
  await using channel = new Channel(frames, Gnss);
  channel.onError.connect(warn);
  channel.onMessage.connect((message, { topic }) =>
    console.log(jsonLine({ topic, ...message }).trimEnd())
  );
  await channel.start();
  console.error(`Working on ${frames}`);
  const [reason] = await frames.onClosed.wait();
  if (reason) throw reason;
}

async function main(): Promise<void> {
  const { values: { help, topic, group }, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      help: { type: "boolean" },
      topic: { type: "string" },
      group: { type: "string", default: "workers" },
    },
  });
  if (help) return console.log(HELP);
  const [command, broker, source] = positionals;
  const operands = command === "forward" ? 3 : command === "work" ? 2 : NaN;
  if (positionals.length !== operands) throw new Error(HELP);

  const { default: mqtt } = await import(MQTT_JS);
  const client = mqtt.connect(broker);
  client.on("error", warn);
  try {
    if (source) await forward(client, source, topic ?? "gnss/rover");
    else await work(client, `$share/${group}/${topic ?? "gnss/#"}`);
  } finally {
    await client.endAsync(!client.connected);
  }
}

await main().catch((error) => {
  console.error(error.message);
  Deno.exitCode = 1;
});
