import { assert, assertEquals, assertThrows } from "@std/assert";
import {
  endpointFromUrl,
  TcpEndpoint,
  TcpServer,
  UdpEndpoint,
  UnixServer,
} from "@patchbay/core/endpoints";
import { lacks } from "../../_support.ts";
import { LOOPBACK, tlsIdentity } from "../_support.ts";

const remote = { ...LOOPBACK, port: 9 };
const [cert, key] = ["CERTIFICATE", "SECRET"].map((name) =>
  `-----BEGIN ${name}`
);

const MAKERS: Record<string, (options: object) => unknown> = {
  tcp: (options) => new TcpEndpoint({ remote, ...options }),
  server: (options) => new TcpServer({ local: LOOPBACK, ...options }),
  udp: (options) => new UdpEndpoint(options),
  unix: (options) => new UnixServer({ path: "none", ...options }),
  listen: (options) => endpointFromUrl("tcp-listen://127.0.0.1:0", options),
};

Deno.test("sockets refuse an option that would not do what it asks", () => {
  const cases: [makers: string, options: object, names: string][] = [
    ["tcp server listen", { keepAlive: 5000 }, `"keepAlive" must be true or`],
    ["tcp server listen", { keepalive: true }, `"keepAlive": true`],
    ["tcp server listen", { nodelay: false }, `"noDelay": false`],
    ["tcp server", { noDelay: "false" }, "which is a string"],
    ["tcp server", { keepAliveInitialDelay: 5000 }, `"idleTimeout": 5000`],
    ["tcp server", { ssl: true }, `"tls": true`],
    ["tcp server", { TLS: {} }, `"tls": true`],
    ["tcp server", { cert, key }, `"tls.cert"`],
    ["tcp server", { tls: { cert } }, `"tls.key"`],
    ["tcp server", { tls: { cert: "cert.pem", key } }, `"tls.cert"`],
    ["tcp server", { tls: { certFile: "a", keyFile: "b" } }, `"cert"`],
    ["tcp server", { tls: { cert, Key: key } }, `"key"`],
    [
      "tcp server",
      { tls: { cert, key, ALPNProtocols: ["h2"] } },
      `"alpnProtocols"`,
    ],
    ["tcp", { caCerts: [cert] }, `"tls.caCerts"`],
    ["tcp", { tls: "false" }, `"tls" must be`],
    ["tcp", { tls: { ca: cert } }, `"caCerts"`],
    ["tcp", { tls: { caCerts: cert } }, "array of strings"],
    ["tcp", { tls: { servername: "a" } }, `"hostname": "a"`],
    ["tcp", { tls: { rejectUnauthorized: false } }, `"caCerts"`],
    ["tcp", { tls: { cert, key }, keepAlive: true }, `"idleTimeout"`],
    ["server", { tls: true }, `"tls.cert"`],
    ["server", { tls: { cert, key, requestCert: true } }, "cannot ask"],
    ["server unix", { maxconnections: 1 }, `"maxConnections": 1`],
    ["server unix", { highWaterMark: -1 }, `"highWaterMark"`],
    ["server unix", { idleTimeout: "5" }, "which is a string"],
    ["listen", { replytimeout: 5 }, `"replyTimeout": 5`],
    ["udp", { reuseAddr: true }, `"reuseAddress": true`],
    ["udp", { recvBufferSize: 1e6 }, `"receiveBufferSize": 1000000`],
    ["udp", { receiveBufferSize: 0 }, "from 1 to"],
    ["udp", { batch: 64 }, `"batch" must be true or`],
    ["udp", { port: 5000 }, `"local"`],
    ["udp", { multicastTTL: 4 }, `"multicast.ttl": 4`],
    ["udp", { multicast: "239.1.2.3" }, "must be an object"],
    ["udp", { multicast: { group: "239.1.2.3" } }, `"groups"`],
    ["udp", { multicast: { groups: "239.1.2.3" } }, "array of strings"],
    ["udp", { multicast: { TTL: 4 } }, `"ttl": 4`],
  ];
  for (const [makers, options, names] of cases) {
    for (const maker of makers.split(" ")) {
      const what = `${maker} ${JSON.stringify(options)}`;
      const error = assertThrows(
        () => MAKERS[maker]!(options),
        Error,
        names,
        what,
      );
      assert(!error.message.includes("SECRET"), what);
    }
  }
  const tcp = new TcpEndpoint({ remote });
  assertThrows(() => Object.assign(tcp, { keepAlive: 5000 }), TypeError);
  assertEquals(tcp.keepAlive, false);
});

Deno.test("sockets ignore a key that asks for nothing, or for what it gets", () => {
  const harmless = {
    nodelay: true,
    keepalive: false,
    ssl: false,
    reuseAddr: false,
    name: "pump",
    key: 7,
  };
  for (const make of Object.values(MAKERS)) assert(make(harmless));
  assert(MAKERS.udp!({ port: 9, remote }));
  assert(MAKERS.tcp!({ ssl: true, tls: { rejectUnauthorized: true } }));
});

Deno.test("a tls: URL keeps the TLS options of the second argument", {
  ignore: lacks("openssl"),
}, async () => {
  const tls = await tlsIdentity();
  await using server = new TcpServer({ local: LOOPBACK, tls });
  await server.open();
  const options = { closeOnDispose: true, tls: { caCerts: [tls.cert] } };
  const client = endpointFromUrl(
    `tls://127.0.0.1:${server.localAddress!.port}`,
    options,
  );
  const [peer] = await Promise.all([server.accept(), client.write("x")]);
  assertEquals((await peer.read())?.text(), "x");
  await Promise.all([client.close(), peer.close()]);
});
