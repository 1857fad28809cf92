/** Sockets and line framing beside Deno's and Node's own. It needs socat. */
import { compareLines } from "./endpoints/lines.ts";
import { manyConnections, slowReader } from "./endpoints/load.ts";
import { compareTcp } from "./endpoints/tcp.ts";
import { compareUdp } from "./endpoints/udp.ts";

await compareUdp();
await compareTcp();
await compareLines();
await manyConnections();
await slowReader();
