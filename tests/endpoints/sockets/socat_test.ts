import { assertEquals } from "@std/assert";
import {
  type Endpoint,
  TcpEndpoint,
  TcpServer,
  UdpEndpoint,
  UnixEndpoint,
  UnixServer,
} from "@patchbay/core/endpoints";
import { lacks, Program, tempDir } from "../../_support.ts";
import { LOOPBACK, pattern, readBytes, tlsIdentity } from "../_support.ts";

const ignore = lacks("socat") || lacks("openssl");

/** Starts socat as an echo on `address`. */
const echo = (address: string) =>
  new Program("socat", ["-d", "-d", "-t", "60", address, "EXEC:cat"]);

async function assertEchoes(endpoint: Endpoint) {
  const bytes = pattern(2 << 20);
  const sent = new Blob([bytes]).stream().pipeTo(endpoint.writable);
  assertEquals(await readBytes(endpoint), bytes);
  await sent;
  await endpoint.close();
}

for (const secure of [false, true]) {
  Deno.test(
    `${secure ? "TLS" : "TCP"} talks to socat as a client and as a server`,
    { ignore },
    async () => {
      using dir = tempDir();
      const identity = await tlsIdentity();
      const pem = `${dir.path}/identity.pem`;
      await Deno.writeTextFile(pem, identity.key + identity.cert);

      await using listener = echo(
        secure
          ? `OPENSSL-LISTEN:0,bind=127.0.0.1,cert=${pem},verify=0`
          : "TCP-LISTEN:0,bind=127.0.0.1",
      );
      const port = Number(
        (await listener.printed(/listening on .*:(\d+)\n/))[1],
      );
      await assertEchoes(
        new TcpEndpoint({
          remote: { ...LOOPBACK, port },
          tls: secure && { caCerts: [identity.cert] },
        }),
      );

      await using server = new TcpServer({
        local: LOOPBACK,
        tls: secure ? identity : undefined,
      });
      await server.open();
      const target = `127.0.0.1:${server.localAddress!.port}`;
      await using _client = echo(
        secure ? `OPENSSL:${target},cafile=${pem}` : `TCP:${target}`,
      );
      await assertEchoes(await server.accept());
    },
  );
}

Deno.test("a Unix socket talks to socat as a client and as a server", {
  ignore,
}, async () => {
  using dir = tempDir();
  await using listener = echo(`UNIX-LISTEN:${dir.path}/theirs`);
  await listener.printed(/listening on/);
  await assertEchoes(new UnixEndpoint({ path: `${dir.path}/theirs` }));

  await using server = new UnixServer({ path: `${dir.path}/ours` });
  await server.open();
  await using _client = echo(`UNIX-CONNECT:${server.path}`);
  await assertEchoes(await server.accept());
});

Deno.test("UDP talks to socat both ways", { ignore }, async () => {
  await using udp = new UdpEndpoint({ local: LOOPBACK });
  await udp.open();
  await using socat = new Program("socat", [
    "-",
    `UDP:127.0.0.1:${udp.localAddress!.port}`,
  ], { stdin: "piped" });
  const input = socat.child.stdin.getWriter();
  await input.write(pattern(1000));
  const data = (await udp.read())!;
  assertEquals(data.bytes, pattern(1000));
  await udp.writeTo("thanks", data.from!);
  await socat.printed(/thanks/);
  await input.close();
});
