import { assertEquals } from "@std/assert";
import { UdpEndpoint } from "@patchbay/core/endpoints";
import { runScript } from "../../_support.ts";
import { LOOPBACK, NO_IPV6 } from "../_support.ts";

async function assertAnswers(server: UdpEndpoint, answer: Promise<unknown>) {
  const { from } = (await server.read())!;
  await server.writeTo(`${server}`, from!);
  assertEquals(await answer, `${server}`);
}

const next = async (udp: UdpEndpoint) => (await udp.read())?.text();

for (const first of [undefined, "127.0.0.1", "::1", "localhost"]) {
  Deno.test(`UdpEndpoint opened for ${first} reaches both IP versions`, {
    ignore: NO_IPV6,
  }, async () => {
    await using ipv4 = new UdpEndpoint({ local: LOOPBACK });
    await using ipv6 = new UdpEndpoint({ local: { hostname: "::1", port: 0 } });
    await using client = new UdpEndpoint({
      remote: first ? { hostname: first, port: 9 } : undefined,
    });
    await Promise.all([ipv4.open(), ipv6.open(), client.open()]);
    for (const server of [ipv6, ipv4, ipv6]) {
      const waiting = next(client);
      await client.writeTo("?", server.localAddress!);
      await assertAnswers(server, waiting);
      client.remote = server.localAddress;
      await client.write("?");
      await assertAnswers(server, next(client));
    }
  });
}

Deno.test("UdpEndpoint reaches an IPv4 server as localhost on Windows", {
  ignore: Deno.build.os !== "windows",
}, async () => {
  await using server = new UdpEndpoint({ local: LOOPBACK });
  await server.open();
  const remote = { hostname: "localhost", port: server.localAddress!.port };
  await using client = new UdpEndpoint({ remote });
  await client.write("?");
  await assertAnswers(server, next(client));
});

Deno.test("UdpEndpoint outlives a datagram that nobody listened for", async () => {
  await using server = new UdpEndpoint({ local: LOOPBACK });
  await using gone = new UdpEndpoint({ local: LOOPBACK });
  await Promise.all([server.open(), gone.open()]);
  await using client = new UdpEndpoint({ remote: gone.localAddress });
  await gone.close();
  const waiting = next(client);
  await client.write("lost");
  await client.writeTo("?", server.localAddress!);
  await assertAnswers(server, waiting);
});

Deno.test("sockets fail with ENOTSUP where there is no Deno", async () => {
  const { stdout, stderr } = await runScript(`
    import { endpointFromUrl } from "@patchbay/core/endpoints";
    delete globalThis.Deno;
    for (const kind of ["", "-listen"]) {
      for (const url of ["udp://127.0.0.1:9", "tcp://127.0.0.1:9", "unix:///none"]) {
        await endpointFromUrl(url.replace(":", kind + ":")).open()
          .catch((error) => console.log(error.code, /need Deno/.test(error)));
      }
    }`);
  assertEquals(stdout, "ENOTSUP true\n".repeat(6), stderr);
});
