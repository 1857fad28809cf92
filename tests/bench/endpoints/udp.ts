import { UdpEndpoint } from "@patchbay/core/endpoints";
import { Program } from "../../_support.ts";
import { compare, type Round } from "../_harness.ts";

const local = { hostname: "127.0.0.1", port: 0 };
const ROUND_MS = 700;

/** Sends 64-byte datagrams as fast as it can, for a few seconds at most. */
function flood(port: number): Program {
  return new Program("timeout", [
    "5",
    "socat",
    "-u",
    "-b64",
    "/dev/zero",
    `UDP-SENDTO:127.0.0.1:${port}`,
  ]);
}

/** `listen` counts datagrams until the disposal of what it returns. */
function round(
  listen: (count: () => void) => Promise<[port: number, close: () => unknown]>,
): Round {
  return async () => {
    let received = 0;
    const [port, close] = await listen(() => received++);
    await using _sender = flood(port);
    while (received === 0) {
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    const [start, before] = [performance.now(), received];
    await new Promise((resolve) => setTimeout(resolve, ROUND_MS));
    const rate = (received - before) / (performance.now() - start) * 1000;
    await close();
    return rate;
  };
}

async function drain(source: AsyncIterable<unknown>, count: () => void) {
  for await (const _ of source) count();
}

const ON_NODE = `
  const socket = require("node:dgram").createSocket("udp4");
  let received = 0;
  socket.on("message", () => received++).once("message", () => {
    const start = performance.now();
    setTimeout(() => {
      console.log("rate", received / (performance.now() - start) * 1000);
      socket.close();
    }, ${ROUND_MS});
  }).bind(0, "127.0.0.1", () => console.log("port", socket.address().port));`;

export function compareUdp(): Promise<void> {
  return compare("UDP receive, 64-byte datagrams", {
    "UdpEndpoint onData": round(async (count) => {
      const udp = new UdpEndpoint({ local });
      udp.onData.connect(count);
      await udp.start();
      return [udp.localAddress!.port, () => udp.close()];
    }),
    "UdpEndpoint for await": round(async (count) => {
      const udp = new UdpEndpoint({ local });
      await udp.open();
      drain(udp, count);
      return [udp.localAddress!.port, () => udp.close()];
    }),
    "Deno.listenDatagram for await": round((count) => {
      const socket = Deno.listenDatagram({ ...local, transport: "udp" });
      drain(socket, count);
      return Promise.resolve([
        (socket.addr as Deno.NetAddr).port,
        () => socket.close(),
      ]);
    }),
    async "node:dgram on Node"() {
      await using node = new Program("node", ["-e", ON_NODE]);
      await using _sender = flood(
        Number((await node.printed(/port (\d+)\n/))[1]),
      );
      return Number((await node.printed(/rate (\S+)\n/))[1]);
    },
  }, {
    unit: "datagrams/s",
    targets: { "Deno.listenDatagram for await": 1.8 },
  });
}
