/** Serves the same handlers through the library that names this worker. */
import { Tunnel, type TunnelPort } from "@patchbay/core/signals";
import { peer } from "../_harness.ts";

let received = 0;

export const handlers = {
  add: (a: number, b: number) => a + b,
  echo: (value: unknown) => value,
  count: () => void received++,
  takeCount() {
    const count = received;
    received = 0;
    return count;
  },
};

if (self.name === "comlink") peer("comlink").expose(handlers, self);
else new Tunnel(self as unknown as TunnelPort, { handlers });
