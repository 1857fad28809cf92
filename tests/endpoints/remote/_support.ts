/** Servers for the tests of remote transports. All are on loopback. */
import {
  type Address,
  TcpEndpoint,
  TcpServer,
  WebSocketEndpoint,
  type WebSocketSettings,
} from "@patchbay/core/endpoints";
import { LOOPBACK } from "../_support.ts";

/** A WebSocket server that hands out its end of each connection. */
export function webSocketServer(
  options: WebSocketSettings & { port?: number } = {},
) {
  type Visit = { peer: WebSocketEndpoint; socket: WebSocket; url: string };
  const line = new TransformStream<Visit, Visit>({}, {}, { highWaterMark: 99 });
  const [reader, writer] = [
    line.readable.getReader(),
    line.writable.getWriter(),
  ];
  const peers: WebSocketEndpoint[] = [];
  const { port = 0, ...settings } = options;
  const server = Deno.serve({ ...LOOPBACK, port, onListen() {} }, (request) => {
    const { url, headers } = request;
    const status = /status=(\d+)/.exec(url)?.[1];
    if (status) return new Response("", { status: Number(status) });
    const protocol = headers.get("sec-websocket-protocol")?.split(", ").at(-1);
    const { socket, response } = Deno.upgradeWebSocket(request, { protocol });
    const peer = new WebSocketEndpoint({ ...settings, socket });
    peers.push(peer);
    writer.write({ peer, socket, url });
    return response;
  });
  return {
    address: { ...LOOPBACK, port: server.addr.port },
    url: `ws://127.0.0.1:${server.addr.port}`,
    accept: async () => (await reader.read()).value!,
    async [Symbol.asyncDispose]() {
      await Promise.all(peers.map((peer) => peer.close({ force: true })));
      await server.shutdown();
    },
  };
}

/** Passes connections on to `remote`, until a test stalls or cuts them. */
export async function relay(remote: Address) {
  const server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const ends: TcpEndpoint[] = [];
  const cut = () =>
    Promise.all(ends.splice(0).map((end) => end.close({ force: true })));
  const serving = (async () => {
    for await (const near of server) {
      const far = new TcpEndpoint({ remote });
      ends.push(near, far);
      for (const [from, to] of [[near, far], [far, near]] as const) {
        from.readable.pipeTo(to.writable)
          .catch(() => to.close({ force: true }));
      }
    }
  })();
  return {
    address: server.localAddress!,
    stall: (stalled = true) => ends.forEach((end) => end.stopRead(stalled)),
    cut,
    async [Symbol.asyncDispose]() {
      await server.close();
      await serving;
      await cut();
    },
  };
}

/** A port that nothing listens on, for a program that cannot take port 0. */
export function freePort() {
  using listener = Deno.listen(LOOPBACK);
  return listener.addr.port;
}
