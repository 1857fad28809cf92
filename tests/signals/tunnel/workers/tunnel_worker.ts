/** The far end for tunnel tests. One named "late" listens only when told to. */
import { Signal, Tunnel, type TunnelPort } from "@patchbay/core/signals";

export interface Near {
  progress(step: number): void;
  double(n: number): number;
}

const port = self as unknown as TunnelPort;
const log: unknown[] = [];

class DeviceError extends Error {
  override name = "DeviceError";
  code = "EBUSY";
}

const handlers = {
  echo: (...values: unknown[]) => values,
  record: (value: unknown) => log.push(value),
  takeLog: () => log.splice(0),
  never: () => new Promise<void>(() => {}),
  uncloneable: () => () => {},
  fail(): void {
    throw new DeviceError("busy", { cause: new RangeError("too hot") });
  },
  crash(): Promise<void> {
    return new Promise(() =>
      setTimeout(() => {
        throw new Error("crashed");
      })
    );
  },
  /** Blocks this thread until the test opens the gate. */
  blockOn(gate: Int32Array): string {
    Atomics.wait(gate, 0, 0);
    return "passed";
  },
  /** Blocks after each step until the test confirms that it saw it. */
  work(steps: number, seen: Int32Array): void {
    const onStep = new Signal<[number]>();
    onStep.connect(tunnel.slot("progress"));
    for (let step = 1; step <= steps; step++) {
      onStep.emit(step);
      Atomics.wait(seen, 0, step - 1);
    }
  },
  askBack: (n: number): number => tunnel.callSync("double", n),
  exit: (): void => self.close(),
  exitProcess: (): void => Deno.exit(),
  close: (): void => tunnel.close(),
};
export type Far = typeof handlers;

if (self.name === "late") {
  await new Promise<void>((resolve) => {
    self.addEventListener("message", (event) => {
      if ((event as MessageEvent).data === "listen") resolve();
    });
  });
}
const tunnel: Tunnel<Near> = new Tunnel(port, { handlers });
