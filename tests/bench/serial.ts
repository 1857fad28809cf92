/** Serial clients against one echo on a pty, each round in a new process. */
import { basename, join } from "node:path";
import { denoRunArgs, Program } from "../_support.ts";
import { compare, type Round } from "./_harness.ts";
import { STALLED } from "./serial/job.mjs";

const TRIPS = 5000;
const BLOCKS = 128;
const MAX_TRIES = 10;
const BLOCK_MB = 65536 / 1e6;
/** Debian's own, which is the one that sees its python3-serial. */
const PYTHON = "/usr/bin/python3";

const file = (name: string) => join(import.meta.dirname!, "serial", name);
const patchbay = (style: string) => [
  Deno.execPath(),
  ...denoRunArgs("--allow-ffi", file("patchbay_client.ts"), style),
];
const CLIENTS = {
  "TtyEndpoint, onData": patchbay("onData"),
  "TtyEndpoint, read()": patchbay("read"),
  "serialport on Node": ["node", file("serialport_client.mjs")],
  "pyserial, blocking": [PYTHON, file("pyserial_client.py")],
};

/** Runs that stalled and were made again, by the client's file. */
const stalls = new Map<string, number>();

async function run(
  client: string[],
  job: string,
  count: number,
  ports = 1,
): Promise<{ rate: number; cpu: number }> {
  const [command, ...args] = client;
  const name = basename(args.findLast((arg) => arg.includes("_client"))!);
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    await using echo = new Program(PYTHON, [file("echo.py"), String(ports)]);
    const paths = (await echo.printed(/.+(?=\n)/))[0].split(" ");
    const { code, stdout, stderr } = await new Program(
      command!,
      [...args, job, String(count), ...paths],
    ).done;
    if (code === 0) {
      const [seconds, cpu] = stdout.split(" ").map(Number);
      return { rate: count / seconds!, cpu: cpu! / count };
    }
    if (code !== STALLED) throw new Error(`${name} failed: ${stderr}`);
    stalls.set(name, (stalls.get(name) ?? 0) + 1);
  }
  throw new Error(`${name} stalled ${MAX_TRIES} times in a row`);
}

function eachClient(
  measure: (client: string[]) => Promise<number>,
): Record<string, Round> {
  return Object.fromEntries(
    Object.entries(CLIENTS).map((
      [name, client],
    ) => [name, () => measure(client)]),
  );
}

/** The round-trip runs also give the CPU times, which are replayed in order. */
const cpuTimes = new Map(
  Object.values(CLIENTS).map((c) => [c, [] as number[]]),
);

await compare(
  "Serial: 16-byte round trips on a pty",
  eachClient(async (client) => {
    const { rate, cpu } = await run(client, "roundTrips", TRIPS);
    cpuTimes.get(client)!.push(cpu * 1e6);
    return rate;
  }),
  {
    unit: "trips/s",
    targets: { "serialport on Node": 1.7, "pyserial, blocking": 0.85 },
  },
);
await compare(
  "Serial: the client's CPU time for each of those round trips",
  eachClient((client) => Promise.resolve(cpuTimes.get(client)!.shift()!)),
  { unit: "µs", lowerIsBetter: true, targets: { "serialport on Node": 2 } },
);
await compare(
  "Serial: bulk echo on a pty",
  eachClient(async (client) =>
    (await run(client, "bulk", BLOCKS)).rate * BLOCK_MB
  ),
  { unit: "MB/s", targets: { "serialport on Node": 2 } },
);

const among = (client: string[], ports: number): Round => async () =>
  (await run(client, "roundTrips", TRIPS, ports)).rate;
await compare("Serial: round trips while 63 more ports wait for input", {
  "TtyEndpoint, 64 ports": among(CLIENTS["TtyEndpoint, onData"], 64),
  "TtyEndpoint, 1 port": among(CLIENTS["TtyEndpoint, onData"], 1),
  "serialport on Node, 64 ports": among(CLIENTS["serialport on Node"], 64),
}, { unit: "trips/s", targets: { "TtyEndpoint, 1 port": 0.8 } });

for (const [name, count] of stalls) {
  console.log(`\n${name} stalled in ${count} runs, which were made again.`);
}
