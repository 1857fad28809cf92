/** COM ports under Wine, whose far ends a test plays. */
import { TcpEndpoint } from "@patchbay/core/endpoints";
import { exists, until } from "../_support.ts";

/** The words that wine/uart.c keeps for each port, in Linux's terms. */
const REGISTERS = [
  "outputs",
  "inputs",
  /** Joins RTS to CTS, and DTR to DSR and DCD. */
  "looped",
  "break",
  /** What the driver reports as its output queue. */
  "unsent",
  "speed",
  "cflag",
  "iflag",
  /** The outputs that have ever been high. */
  "raised",
  /** The speed when DTR last fell. */
  "speedAtHangUp",
] as const;

type Register = typeof REGISTERS[number];

/** The bits of `inputs` and `outputs`. */
export const LINE = { DTR: 2, RTS: 4, CTS: 32, DCD: 64, RI: 128, DSR: 256 };

export interface VirtualPort extends AsyncDisposable {
  path: string;
  /** The far end. Closing it unplugs the port, a moment later. */
  device: TcpEndpoint;
  get(register: Register): number;
  set(register: Register, value: number): void;
  unplug(): Promise<void>;
}

const registersOf = (path: string) =>
  `Z:${Deno.env.get("PATCHBAY_UARTS")}/${path}`;

/** Wine has names up to COM256, and may keep the first few for itself. */
function freeName(): string {
  for (let number = 10;; number++) {
    if (!exists(registersOf(`COM${number}`))) return `COM${number}`;
  }
}

/** Makes a port appear. */
export async function plugIn(path = freeName()): Promise<VirtualPort> {
  const port = Number(Deno.env.get("PATCHBAY_FAR_ENDS"));
  const device = new TcpEndpoint({ remote: { hostname: "127.0.0.1", port } });
  await device.write(`${path}\n`);
  await device.read({ maxBytes: 1 });

  const file = registersOf(path);
  let unplugged: Promise<void> | undefined;
  const unplug = () =>
    unplugged ??= device.close({ force: true })
      .then(() => until(() => !exists(file)));
  return {
    path,
    device,
    get: (register) =>
      new Int32Array(Deno.readFileSync(file).buffer)[
        REGISTERS.indexOf(register)
      ]!,
    set(register, value) {
      using registers = Deno.openSync(file, { write: true });
      registers.seekSync(4 * REGISTERS.indexOf(register), Deno.SeekMode.Start);
      registers.writeSync(new Uint8Array(Int32Array.of(value).buffer));
    },
    unplug,
    [Symbol.asyncDispose]: unplug,
  };
}
