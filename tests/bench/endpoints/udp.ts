/**
 * Times the draining of bursts that wait in the kernel, and takes the CPU time
 * that each datagram of a steady flood costs its receiver. It needs `cc`.
 */
import process from "node:process";
import { fileURLToPath } from "node:url";
import { UdpEndpoint } from "@patchbay/core/endpoints";
import { Program, tempDir } from "../../_support.ts";
import { compare, median, type Round } from "../_harness.ts";

const local = { hostname: "127.0.0.1", port: 0 };
/** Fewer than fill a socket's default buffer. */
const BURST = 200;
const BURSTS = 200;

interface Receiver extends AsyncDisposable {
  port: number;
  /** Receives one burst. */
  drain(): Promise<unknown>;
}

function round(listen: () => Receiver | Promise<Receiver>): Round {
  return async () => {
    await using receiver = await listen();
    await using sender = new UdpEndpoint({
      remote: { ...local, port: receiver.port },
    });
    const datagram = new Uint8Array(64);
    let ms = 0;
    for (let burst = 0; burst < BURSTS; burst++) {
      for (let i = 0; i < BURST; i++) await sender.write(datagram);
      const start = performance.now();
      await receiver.drain();
      ms += performance.now() - start;
    }
    return BURST * BURSTS / ms * 1000;
  };
}

/** What `for await` does, with a pause after each burst. */
function iterating(source: AsyncIterable<unknown>): Receiver["drain"] {
  const iterator = source[Symbol.asyncIterator]();
  return async () => {
    for (let i = 0; i < BURST; i++) await iterator.next();
  };
}

function signalling(udp: UdpEndpoint): Receiver["drain"] {
  let received = 0;
  let drained: () => void;
  udp.onData.connect(() => {
    if (++received % BURST > 0) return;
    udp.stop();
    drained();
  });
  return () =>
    Promise.all([
      new Promise<void>((resolve) => drained = resolve),
      udp.start(),
    ]);
}

/** Unlike `start()`, this does not first wait for a turn of the event loop. */
function resuming(udp: UdpEndpoint): Receiver["drain"] {
  let received = 0;
  let drained: () => void;
  udp.onData.connect(() => {
    if (++received % BURST > 0) return;
    udp.stopRead();
    drained();
  });
  udp.stopRead();
  udp.start();
  return () =>
    new Promise<void>((resolve) => {
      drained = resolve;
      udp.stopRead(false);
    });
}

function ours(
  reader: (udp: UdpEndpoint) => Receiver["drain"],
  batch = false,
): Round {
  return round(async () => {
    const udp = new UdpEndpoint({ local, batch });
    await udp.open();
    return {
      port: udp.localAddress!.port,
      drain: reader(udp),
      [Symbol.asyncDispose]: () => udp.close(),
    };
  });
}

// Node cannot pause a socket, but sends a whole burst before it next receives.
const ON_NODE = `
  const [socket, sender] = [0, 1].map(() => require("node:dgram").createSocket("udp4"));
  let received = 0, ms = 0, start;
  function send() {
    for (let i = 0; i < ${BURST}; i++) sender.send(Buffer.alloc(64));
  }
  socket.on("message", () => {
    if (++received % ${BURST} === 1) start = performance.now();
    if (received % ${BURST} > 0) return;
    ms += performance.now() - start;
    if (received < ${BURST * BURSTS}) return setImmediate(send);
    console.log(${(BURST - 1) * BURSTS} / ms * 1000);
    process.exit();
  }).bind(0, "127.0.0.1", () => sender.connect(socket.address().port, "127.0.0.1", send));`;

const drainOnNode: Round = async () =>
  Number((await new Program("node", ["-e", ON_NODE]).done).stdout);

export async function compareBursts(): Promise<void> {
  await compare("UDP receive, queued bursts of 64-byte datagrams", {
    "UdpEndpoint onData": ours(signalling),
    "UdpEndpoint for await": ours(iterating),
    "Deno.listenDatagram for await": round(() => {
      const socket = Deno.listenDatagram({ ...local, transport: "udp" });
      const { port } = socket.addr as Deno.NetAddr;
      return {
        port,
        drain: iterating(socket),
        [Symbol.asyncDispose]: () => Promise.resolve(socket.close()),
      };
    }),
    "node:dgram on Node": drainOnNode,
  }, {
    unit: "datagrams/s",
    rounds: 7,
    targets: { "Deno.listenDatagram for await": 1.8 },
  });
}

export async function compareBatches(): Promise<void> {
  await compare("The same with batch", {
    "UdpEndpoint batch, onData": ours(resuming, true),
    "the same, started for each burst": ours(signalling, true),
    "UdpEndpoint batch, for await": ours(iterating, true),
    "node:dgram on Node": drainOnNode,
  }, { unit: "datagrams/s", rounds: 7, targets: { "node:dgram on Node": 5 } });
}

const FLOOD = 100_000;

/** Starts the sender, and resolves when it is done. */
type Flood = (port: number) => Promise<unknown>;
/** Gives the datagrams received, and the microseconds of CPU that they took. */
type Flooded = (flood: Flood) => Promise<[count: number, cpu: number]>;

function floodOurs(batch: boolean): Flooded {
  return async (flood) => {
    const udp = new UdpEndpoint({ local, batch });
    let count = 0;
    udp.onData.connect((data) => void (data.size ? count++ : udp.close()));
    await udp.start();
    const done = Promise.all([
      flood(udp.localAddress!.port),
      udp.onClosed.wait(),
    ]);
    const before = process.cpuUsage();
    await done;
    const after = process.cpuUsage();
    return [count, after.user + after.system - before.user - before.system];
  };
}

// A fresh Node is cold, so the first tenth of its datagrams is not timed.
const FLOODED_NODE = `
  const socket = require("node:dgram").createSocket("udp4");
  let count = 0, before;
  socket.on("message", (message) => {
    if (message.length) return void (++count === ${
  FLOOD / 10
} && (before = process.cpuUsage()));
    const { user, system } = process.cpuUsage(before);
    console.log("took", count, (user + system) * count / (count - ${
  FLOOD / 10
}));
    process.exit();
  }).bind(0, "127.0.0.1", () => console.log("port", socket.address().port));`;

const floodNode: Flooded = async (flood) => {
  await using node = new Program("node", ["-e", FLOODED_NODE]);
  await flood(Number((await node.printed(/port (\d+)\n/))[1]));
  const [, count, cpu] = await node.printed(/took (\d+) (\S+)\n/);
  return [Number(count), Number(cpu)];
};

export async function compareFloods(): Promise<void> {
  using dir = tempDir();
  const sender = `${dir.path}/flood`;
  const source = fileURLToPath(import.meta.resolve("./flood.c"));
  await new Program("cc", ["-O2", "-o", sender, source]).done;
  for (const rate of [0, 100_000]) {
    const flood: Flood = (port) =>
      new Program(sender, [port, FLOOD, rate].map(String)).done;
    const shares: Record<string, number[]> = {};
    const rounds = Object.entries({
      "UdpEndpoint batch, onData": floodOurs(true),
      "UdpEndpoint onData": floodOurs(false),
      "node:dgram on Node": floodNode,
    }).map(([name, receive]): [string, Round] => [name, async () => {
      const [count, cpu] = await receive(flood);
      (shares[name] ??= []).push(count / FLOOD * 100);
      return cpu / count * 1000;
    }]);
    await compare(
      `UDP receive, a flood from C ${rate ? `at ${rate}/s` : "at full speed"}`,
      Object.fromEntries(rounds),
      {
        unit: "ns of CPU each",
        rounds: 3,
        lowerIsBetter: true,
        targets: { "node:dgram on Node": 2 },
      },
    );
    const received = Object.values(shares).map((all) => median(all).toFixed(1));
    console.log(`  received, in that order: ${received.join("%, ")}%`);
  }
}

export async function compareUdp(): Promise<void> {
  await compareBursts();
  await compareBatches();
  await compareFloods();
}
