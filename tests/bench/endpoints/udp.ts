/**
 * Times the draining of bursts that wait in the kernel. Under a steady flood,
 * two cores measure the sender and the wake-ups as much as the receiver.
 */
import { UdpEndpoint } from "@patchbay/core/endpoints";
import { Program } from "../../_support.ts";
import { compare, type Round } from "../_harness.ts";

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

function ours(reader: (udp: UdpEndpoint) => Receiver["drain"]): Round {
  return round(async () => {
    const udp = new UdpEndpoint({ local });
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

export function compareUdp(): Promise<void> {
  return compare("UDP receive, 64-byte datagrams", {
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
    "node:dgram on Node": async () =>
      Number((await new Program("node", ["-e", ON_NODE]).done).stdout),
  }, {
    unit: "datagrams/s",
    rounds: 7,
    targets: { "Deno.listenDatagram for await": 1.8 },
  });
}
