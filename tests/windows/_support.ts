/** Helpers of the tests that run under Wine. */
import { TtyEndpoint, type TtyEndpointOptions } from "@patchbay/core/endpoints";
import { until, WINE } from "../_support.ts";
import { plugIn } from "../endpoints/_virtual_port.ts";

/** `Deno.test` with leak checks, where there are virtual COM ports. */
export function test(name: string, fn: () => void | Promise<void>): void {
  Deno.test({
    name,
    fn,
    ignore: !WINE,
    sanitizeOps: true,
    sanitizeResources: true,
  });
}

/** A new COM port, with an endpoint on it that is not yet open. */
export async function attach(options?: Partial<TtyEndpointOptions>) {
  const uart = await plugIn();
  const { path, master } = uart;
  const port = new TtyEndpoint({ path, baudRate: 115200, ...options });
  return {
    uart,
    master,
    path,
    port,
    async [Symbol.asyncDispose]() {
      await port.close({ force: true });
      await uart.unplug();
    },
  };
}

/** The same, open. */
export async function connect(options?: Partial<TtyEndpointOptions>) {
  const rig = await attach(options);
  await rig.port.open();
  return rig;
}

/** Waits until that many bytes of input have reached the port, unread. */
export async function arrived(port: TtyEndpoint, count: number) {
  await until(async () => (await port.getQueueSizes()).input === count);
}
