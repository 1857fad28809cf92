import { assert, assertEquals, assertLess } from "@std/assert";
import {
  type Data,
  endpointFromUrl,
  UdpEndpoint,
} from "@patchbay/core/endpoints";
import { seeded } from "../../_support.ts";
import {
  assertFails,
  LOOPBACK,
  NO_IPV6,
  NOT_LINUX,
  pattern,
} from "../_support.ts";
import { NO_FFI } from "./_support.ts";

for (const permissions of ["inherit", NO_FFI] as const) {
  const rights = permissions === NO_FFI ? "without FFI" : "with FFI";
  Deno.test(`batch keeps each datagram's bytes, order and sender, ${rights}`, {
    permissions,
    ignore: NO_IPV6 || NOT_LINUX,
  }, async () => {
    await using server = endpointFromUrl("udp-listen://[::]:0?batch");
    await using ipv4 = new UdpEndpoint({ local: LOOPBACK });
    await using other = new UdpEndpoint({ local: LOOPBACK });
    await using ipv6 = new UdpEndpoint({ local: { hostname: "::1", port: 0 } });
    const senders = [ipv4, other, ipv6];
    await Promise.all([server, ...senders].map((udp) => udp.open()));
    const [random, source] = [seeded(7), pattern(70_000)];
    const [sent, kept] = [[] as unknown[], [] as Data[]];
    for (const burst of [1, 100, 64, 3, 100]) {
      for (let i = 0; i < burst; i++) {
        const size = burst === 3 ? [65_507, 0, 5000][i]! : random(100);
        const bytes = source.subarray(i, i + size);
        const sender = senders[random(3)]!;
        const from = sender.localAddress!;
        await sender.writeTo(bytes, {
          ...from,
          port: server.localAddress!.port,
        });
        sent.push([bytes, from]);
      }
      while (kept.length < sent.length) kept.push((await server.read())!);
    }
    assertEquals(kept.map(({ bytes, from }) => [bytes, from]), sent);
    assertLess(new Set(kept.map(({ bytes }) => bytes.buffer)).size, 20);
  });
}

Deno.test("batch reads its own socket, though another has the same address", {
  ignore: NOT_LINUX,
}, async () => {
  await using first = new UdpEndpoint({ local: LOOPBACK, reuseAddress: true });
  await using sender = new UdpEndpoint();
  await first.open();
  const local = first.localAddress!;
  await sender.writeTo("first", local);
  await using second = new UdpEndpoint({
    local,
    reuseAddress: true,
    batch: true,
  });
  await second.open();
  const read = second.read();
  assertEquals((await first.read())?.text(), "first");
  await first.close();
  await sender.writeTo("second", local);
  assertEquals((await read)?.text(), "second");
});

Deno.test("batch closes in mid-flood, and frees its port", async () => {
  const server = new UdpEndpoint({ local: LOOPBACK, batch: true });
  await server.open();
  const local = server.localAddress!;
  await using sender = new UdpEndpoint({ remote: local });
  for (let round = 0; round < 20; round++) {
    for (let i = 0; i < 40; i++) await sender.write("x");
    for (let i = 0; i < 40; i++) await server.read();
  }
  await Promise.all([assertFails(server.read(), "EBADF"), server.close()]);
  await using again = new UdpEndpoint({ local });
  await again.open();
});

Deno.test("receiveBufferSize sets how much of a burst is kept", {
  ignore: NOT_LINUX,
}, async () => {
  async function kept(query: string) {
    await using server = endpointFromUrl(`udp-listen://127.0.0.1:0?${query}`);
    await server.open();
    await using sender = new UdpEndpoint({ remote: server.localAddress });
    for (let i = 0; i < 300; i++) await sender.write("x");
    let count = 0;
    while (await server.read({ timeout: 20 }).catch(() => null)) count++;
    return count;
  }
  const small = await kept("receiveBufferSize=4096");
  assert(small > 0 && small < 30, `${small}`);
  assertEquals(await kept("receiveBufferSize=200000&batch"), 300);
});

Deno.test("receiveBufferSize fails above the system's limit, and keeps no port", async () => {
  const udp = new UdpEndpoint({ local: LOOPBACK, receiveBufferSize: 2 ** 29 });
  if (NOT_LINUX) await assertFails(udp.open(), "ENOTSUP", "receiveBufferSize");
  else await assertFails(udp.open(), "ENOBUFS", "net.core.rmem_max");
  assertEquals([udp.state, udp.localAddress], ["closed", undefined]);
});

Deno.test("receiveBufferSize fails without FFI", {
  permissions: NO_FFI,
  ignore: NOT_LINUX,
}, async () => {
  const udp = new UdpEndpoint({ local: LOOPBACK, receiveBufferSize: 4096 });
  await assertFails(udp.open(), "EPERM", "--allow-ffi");
});
