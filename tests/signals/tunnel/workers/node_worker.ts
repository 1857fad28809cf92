import { parentPort } from "node:worker_threads";
import { Tunnel } from "@patchbay/core/signals";

new Tunnel(parentPort!, { handlers: { double: (n: number) => n * 2 } });
