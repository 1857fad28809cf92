#!/usr/bin/env -S deno run --unstable-net --allow-net=[::1],[::]
// Sends one datagram to [::1]:1500, or to the port given.
import { UdpEndpoint } from "@patchbay/core";

const port = Number(Deno.args[0] ?? 1500);
await using udp = new UdpEndpoint({ remote: { hostname: "::1", port } });

await udp.write("0123456789");
