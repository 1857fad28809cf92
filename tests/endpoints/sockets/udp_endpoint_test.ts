import { assertEquals } from "@std/assert";
import { UdpEndpoint } from "@patchbay/core/endpoints";
import { denoRunArgs, lacks, Program, skipUnless } from "../../_support.ts";
import {
  assertFails,
  LOOPBACK,
  NO_IPV6,
  NOT_LINUX,
  pattern,
} from "../_support.ts";

for (
  const [hostname, largest] of [["127.0.0.1", 65_507], ["::1", 65_527]] as const
) {
  Deno.test(`UdpEndpoint carries empty and full datagrams on ${hostname}`, {
    ignore: NOT_LINUX || (hostname === "::1" && NO_IPV6),
  }, async () => {
    await using server = new UdpEndpoint({ local: { hostname, port: 0 } });
    await server.open();
    await using client = new UdpEndpoint({ remote: server.localAddress });
    await assertFails(client.write(pattern(largest + 1)), "EMSGSIZE");
    for (const size of [0, 1, largest]) {
      await client.write(pattern(size));
      const data = (await server.read())!;
      assertEquals([data.bytes, data.bytes.buffer.byteLength], [
        pattern(size),
        size,
      ]);
      await server.writeTo(data, data.from!);
      assertEquals((await client.read())?.from, server.localAddress);
    }
  });
}

Deno.test("UdpEndpoint without local hears only hosts that it wrote to", {
  ignore: NOT_LINUX,
}, async () => {
  await using friend = new UdpEndpoint({ local: LOOPBACK });
  await using stranger = new UdpEndpoint({
    local: { hostname: "127.0.0.2", port: 0 },
  });
  await friend.open();
  await using client = new UdpEndpoint();
  await assertFails(client.write("x"), "EDESTADDRREQ", "writeTo");
  await client.writeTo("hello", friend.localAddress!);
  const { from } = (await friend.read())!;
  await stranger.writeTo("spoofed", from!);
  await friend.writeTo("answer", from!);
  const answer = await client.read();
  assertEquals([answer?.text(), answer?.from], ["answer", friend.localAddress]);
});

Deno.test("UdpEndpoint sends each write to the remote of its call, by name too", async () => {
  await using first = new UdpEndpoint({
    local: { hostname: "localhost", port: 0 },
  });
  await using second = new UdpEndpoint({ local: LOOPBACK });
  await Promise.all([first.open(), second.open()]);
  await using client = new UdpEndpoint({
    remote: { hostname: "localhost", port: first.localAddress!.port },
  });
  await client.open();
  const one = client.write("one");
  client.remote = second.localAddress;
  await Promise.all([one, client.write("two")]);
  const data = (await first.read())!;
  assertEquals([data.text(), (await second.read())?.text()], ["one", "two"]);
  await first.writeTo("back", data.from!);
  assertEquals((await client.read())?.text(), "back");
});

const noNamespace = NOT_LINUX || lacks("ip") || lacks("unshare") ||
  skipUnless(
    new Deno.Command("unshare", { args: ["-rn", "true"] }).outputSync().success,
  );

Deno.test("multicast, broadcast and unknown hosts, in a network namespace", {
  ignore: noNamespace,
}, async () => {
  const setUp =
    `PATH=$PATH:/sbin; ip link set lo up && ip link add near type veth peer name far &&
    ip address add 192.0.2.1/25 broadcast + dev near && ip address add 2001:db8::1/64 dev near nodad &&
    ip address add fe80::1/64 dev near nodad &&
    ip link set near up && ip link set far up && ip route add default dev near && exec "$@"`;
  const script = import.meta.resolve("./_in_namespace.ts");
  const args = [
    "-rn",
    "sh",
    "-c",
    setUp,
    "sh",
    Deno.execPath(),
    ...denoRunArgs("-A", script),
  ];
  const { stdout, stderr } = await new Program("unshare", args).done;
  assertEquals(stdout.trim().split("\n"), [
    "239.1.2.3: ping, ping, pong",
    "ff12::1234: ping, ping, pong",
    "192.0.2.127: ping, ping, pong",
    "255.255.255.255: ping, ping, pong",
    "joined, direct",
    "EINVAL",
    "ENOTFOUND ENOTFOUND",
  ], stderr + stdout);
});
