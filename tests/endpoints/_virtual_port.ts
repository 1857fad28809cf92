/** COM ports under Wine, whose far ends a test plays. */
import { TcpEndpoint } from "@patchbay/core/endpoints";
import { exists } from "../_support.ts";

/** The words that tests/windows/wine/uart.c keeps for each port, in Linux's terms. */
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
  /** A speed at which the driver fails. */
  "badSpeed",
] as const;

type Register = typeof REGISTERS[number];

/** The bits of `inputs` and `outputs`. */
export const LINE = { DTR: 2, RTS: 4, CTS: 32, DCD: 64, RI: 128, DSR: 256 };

export interface VirtualPort extends AsyncDisposable {
  path: string;
  /** The far end, as of a pty. Closing it unplugs the port, a moment later. */
  master: TcpEndpoint;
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

/** Gives the connection on which tests/windows/wine/far_ends.ts has answered. */
async function ask(request: string): Promise<TcpEndpoint> {
  const port = Number(Deno.env.get("PATCHBAY_FAR_ENDS"));
  const server = new TcpEndpoint({ remote: { hostname: "127.0.0.1", port } });
  await server.write(request);
  await server.read({ maxBytes: 1 });
  return server;
}

/** Makes a port appear. */
export async function plugIn(path = freeName()): Promise<VirtualPort> {
  const master = await ask(`plug ${path}`);
  const file = registersOf(path);
  let unplugged: Promise<void> | undefined;
  const unplug = () =>
    unplugged ??= ask(`unplug ${path}`).then(async (server) => {
      await server.close({ force: true });
      await master.close({ force: true });
    });
  return {
    path,
    master,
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
