#!/usr/bin/env -S deno run --unstable-net --allow-net=[::1]
// Prints what arrives on [::1]:1500, or on the port given, for 20 seconds.
import { UdpEndpoint } from "@patchbay/core";

const port = Number(Deno.args[0] ?? 1500);
await using udp = new UdpEndpoint({ local: { hostname: "::1", port } });

udp.onData.connect((data) => {
  console.log(`Received ${data.size} bytes of data: %o`, data.text());
});
await udp.start();
console.error(`Listening on ${udp}`);
await new Promise((resolve) => setTimeout(resolve, 20_000));
