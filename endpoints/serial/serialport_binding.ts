import { show } from "../../_internal/show.ts";
import { failure } from "../core/_failure.ts";
import type { EndpointError } from "../core/endpoint_error.ts";
import type { Parity, PortInfo } from "../os/common/serial_types.ts";
import { listPorts } from "./list_ports.ts";
import type {
  SerialportBinding,
  SerialportInfo,
  SerialportOpenOptions,
  SerialportPort,
} from "./serialport_types.ts";
import { TtyEndpoint } from "./tty_endpoint.ts";

/**
 * node-serialport's binding interface over {@linkcode TtyEndpoint}, so that
 * `@serialport/stream` and the drivers built on it run in Deno. It needs
 * `--allow-ffi`.
 *
 * @example Usage, as `new SerialPortStream({ binding, ... })` would
 * ```ts
 * import { serialportBinding } from "@patchbay/core/endpoints";
 *
 * export async function poke(path: string) {
 *   const port = await serialportBinding.open({ path, baudRate: 9600 });
 *   await port.write(Uint8Array.of(1));
 *   await port.drain();
 *   await port.close();
 * }
 * ```
 */
export const serialportBinding: SerialportBinding = {
  async list() {
    return (await listPorts()).map(describe);
  },

  async open(options) {
    expect("object", { options });
    const { path, baudRate } = options;
    expect("number", { baudRate });
    const { dataBits = 8, stopBits = 1, parity = "none", lock = true } =
      options;
    const { rtscts = false, xon = false, xoff = false, xany = false } = options;
    const { hupcl = true } = options;
    if (xany || (rtscts && (xon || xoff))) {
      throw new RangeError(
        `Flow control can be "rtscts", or "xon" and "xoff": not both, nor "xany"`,
      );
    }
    const shared = { path, baudRate, dataBits, parity: parity as Parity, lock };
    const endpoint = new TtyEndpoint({
      ...shared,
      // That is how a UART sends two stop bits after five data bits.
      stopBits: stopBits === 1.5 && dataBits === 5 ? 2 : stopBits as 1 | 2,
      flowControl: rtscts ? "hardware" : xon || xoff ? "software" : "none",
      hangUpOnClose: hupcl,
      rs485: Object(options).rtsMode === "toggle" || undefined,
    });
    await endpoint.open();
    const own = { stopBits, rtscts, xon, xoff, xany, hupcl };
    return new BoundPort(endpoint, { ...options, ...shared, ...own });
  },
};

class BoundPort implements SerialportPort {
  readonly openOptions: Required<SerialportOpenOptions>;
  /** It outlasts an unplug, or the stream would not close and emit `close`. */
  isOpen = true;
  readonly #endpoint: TtyEndpoint;
  #inBreak = false;

  constructor(endpoint: TtyEndpoint, options: Required<SerialportOpenOptions>) {
    this.#endpoint = endpoint;
    this.openOptions = options;
  }

  async close(): Promise<void> {
    this.#checkOpen();
    this.isOpen = false;
    await this.#endpoint.close({ force: true });
  }

  read<Bytes extends Uint8Array>(
    buffer: Bytes,
    offset: number,
    length: number,
  ): Promise<{ buffer: Bytes; bytesRead: number }> {
    return this.#use(async (port) => {
      expect("object", { buffer });
      expect("number", { offset, length });
      if (!(offset >= 0 && offset + length <= buffer.length)) {
        throw new RangeError(`"buffer" is too small for ${length} bytes`);
      }
      const data = await port.read({ maxBytes: length });
      if (!data) throw failure(port, "read", "EIO", "the device has hung up");
      buffer.set(data.bytes, offset);
      return { buffer, bytesRead: data.size };
    });
  }

  write(buffer: Uint8Array): Promise<void> {
    return this.#use(async (port) => {
      await port.write(buffer).catch((error: EndpointError) => {
        // The stream would take a write that flush() dropped for an unplug.
        if (error.code !== "ECANCELED" || !this.isOpen) throw error;
      });
    });
  }

  update(options: { baudRate: number }): Promise<void> {
    return this.#use((port) => {
      expect("object", { options });
      const { baudRate } = options;
      expect("number", { baudRate });
      return port.configure({ baudRate });
    });
  }

  set(options: Parameters<SerialportPort["set"]>[0]): Promise<void> {
    return this.#use(async (port) => {
      expect("object", { options });
      const { dtr, rts, brk, lowLatency } = options;
      // A break takes its turn among the writes, which DTR and RTS need not.
      const toggled = Boolean(brk) !== this.#inBreak;
      await port.setSignals({
        dataTerminalReady: Boolean(dtr),
        requestToSend: Boolean(rts),
        break: toggled ? Boolean(brk) : undefined,
      });
      this.#inBreak = Boolean(brk);
      if (lowLatency !== undefined) await port.configure({ lowLatency });
    });
  }

  get(): Promise<{ cts: boolean; dsr: boolean; dcd: boolean }> {
    return this.#use(async (port) => {
      const { clearToSend: cts, dataSetReady: dsr, dataCarrierDetect: dcd } =
        await port.getSignals();
      return { cts, dsr, dcd };
    });
  }

  getBaudRate(): Promise<{ baudRate: number }> {
    return this.#use(({ settings }) => ({ baudRate: settings.baudRate }));
  }

  flush(): Promise<void> {
    return this.#use((port) => port.discard());
  }

  drain(): Promise<void> {
    return this.#use((port) => port.drain());
  }

  #checkOpen(): void {
    if (this.isOpen) return;
    throw failure(this.#endpoint, "state", "EBADF", "Port is not open");
  }

  /** What `close()` cuts short is marked, or it would be taken for an unplug. */
  async #use<T>(action: (port: TtyEndpoint) => T | Promise<T>): Promise<T> {
    this.#checkOpen();
    try {
      return await action(this.#endpoint);
    } catch (error) {
      if (!this.isOpen) Object.assign(error as Error, { canceled: true });
      throw error;
    }
  }
}

function describe(port: PortInfo): SerialportInfo {
  const hex = (id?: number): string | undefined =>
    id?.toString(16).padStart(4, "0");
  return {
    path: port.path,
    manufacturer: port.manufacturer,
    serialNumber: port.serialNumber,
    pnpId: port.byIdPath?.split("/").at(-1),
    locationId: port.location,
    vendorId: hex(port.usbVendorId),
    productId: hex(port.usbProductId),
  };
}

/** The users of a binding expect a `TypeError`, where we have `RangeError`. */
function expect(kind: "number" | "object", values: object): void {
  for (const [name, value] of Object.entries(values)) {
    const type: string = typeof value;
    if (type === kind && value !== null && !Number.isNaN(value)) continue;
    throw new TypeError(`"${name}" is not a valid ${kind}: got ${show(value)}`);
  }
}
