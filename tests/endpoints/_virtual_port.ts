/** Serial ports whose far ends a test plays: ptys, and COM ports under Wine. */
import {
  type Data,
  Endpoint,
  FramedEndpoint,
  framing,
  openPty,
  TcpEndpoint,
} from "@patchbay/core/endpoints";
import { WINDOWS, WINE } from "../_support.ts";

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
  /** The device's side. Closing it unplugs the port. */
  master: Endpoint;
  unplug(): Promise<void>;
}

export interface VirtualUart extends VirtualPort {
  get(register: Register): number;
  set(register: Register, value: number): void;
}

export const NO_VIRTUAL_PORTS = WINDOWS && !WINE;

/** A pty, or under Wine a COM port. Disposal unplugs it. */
export async function virtualPort(): Promise<VirtualPort> {
  if (WINDOWS) return await plugIn();
  const { master, path } = openPty();
  const unplug = () => master.close({ force: true });
  return { master, path, unplug, [Symbol.asyncDispose]: unplug };
}

/** Connects to tests/windows/wine/far_ends.ts, which answers with a port's name. */
async function ask(request: string) {
  const port = Number(Deno.env.get("PATCHBAY_FAR_ENDS"));
  const server = new FramedEndpoint(
    new TcpEndpoint({ remote: { hostname: "127.0.0.1", port } }),
    framing.lengthPrefixed(),
  );
  return { server, path: (await call(server, request)).text() };
}

async function call(server: Endpoint, request: string | Uint8Array) {
  await server.write(request);
  const answer = await server.read();
  if (!answer) throw new Error("The far end of the port is gone");
  return answer;
}

/** The master of a pty that is on Linux's side of Wine. */
class RemoteMaster extends Endpoint {
  readonly kind = "stream";
  #reader!: Endpoint;

  constructor(readonly path: string, readonly writer: Endpoint) {
    super();
  }

  protected async openTransport() {
    this.#reader = (await ask(`read ${this.path}`)).server;
  }

  protected async closeTransport({ force }: { force: boolean }) {
    const { server } = await ask(`${force ? "unplug" : "close"} ${this.path}`);
    for (const connection of [server, this.#reader, this.writer]) {
      await connection.close({ force: true });
    }
  }

  protected async receive() {
    return (await call(this.#reader, "")).bytes;
  }

  protected async send({ bytes }: Data) {
    const part = bytes.subarray(0, 16 * 1024);
    await call(this.writer, part);
    return part.length;
  }
}

/** Makes a COM port appear under Wine, with this name or a free one. */
export async function plugIn(name = ""): Promise<VirtualUart> {
  const { server, path } = await ask(`plug ${name}`);
  const master = new RemoteMaster(path, server);
  await master.open();
  const file = `Z:${Deno.env.get("PATCHBAY_UARTS")}/${path}`;
  const unplug = () => master.close({ force: true });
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
