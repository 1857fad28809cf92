/** Run by udp_endpoint_test.ts, in a network namespace that leads nowhere. */
import {
  type EndpointError,
  TcpEndpoint,
  UdpEndpoint,
} from "@patchbay/core/endpoints";

const text = async (endpoint: UdpEndpoint) => (await endpoint.read())!.text();
const code = (call: Promise<unknown>) =>
  call.catch((error: EndpointError) => error.code);

for (
  const target of ["239.1.2.3", "ff12::1234", "192.0.2.127", "255.255.255.255"]
) {
  const ipv6 = target.includes(":");
  const index = Deno.networkInterfaces().find(({ address }) =>
    address === "fe80::1"
  )!.scopeid!;
  const options = {
    local: { hostname: ipv6 ? "::" : "0.0.0.0", port: 5000 },
    reuseAddress: true,
    multicast: {
      groups: /^(239|ff)/.test(target) ? [target] : [],
      interface: ipv6 ? index : "192.0.2.1",
    },
  };
  await using first = new UdpEndpoint(options);
  await using second = new UdpEndpoint(options);
  await Promise.all([first.open(), second.open()]);
  await second.reopen();
  const hostname = ipv6 ? `${target}%${index}` : target;
  await using sender = new UdpEndpoint({
    remote: { hostname, port: 5000 },
    multicast: ipv6 ? {} : { ttl: 4 },
  });
  await sender.write("ping");
  const ping = (await first.read())!;
  await first.writeTo("pong", ping.from!);
  console.log(
    `${target}: ${ping.text()}, ${await text(second)}, ${await text(sender)}`,
  );
}

{
  await using member = new UdpEndpoint({
    local: { hostname: "0.0.0.0", port: 5000 },
  });
  await using sender = new UdpEndpoint({
    remote: { hostname: "239.1.2.4", port: 5000 },
  });
  await member.joinMulticast("239.1.2.4");
  await sender.write("joined");
  const first = await text(member);
  await member.leaveMulticast("239.1.2.4");
  await sender.write("left");
  await sender.writeTo("direct", { hostname: "127.0.0.1", port: 5000 });
  console.log(`${first}, ${await text(member)}`);
  console.log(await code(member.joinMulticast("192.0.2.9")));
}

// Without a route, the resolver fails at once.
await new Deno.Command("ip", { args: ["route", "delete", "default"] }).output();
const remote = { hostname: "nowhere.invalid", port: 1 };
await using udp = new UdpEndpoint({ remote });
console.log(
  await code(new TcpEndpoint({ remote }).open()),
  await code(udp.write("x")),
);
