/** What the guest's tests use to see and change the hardware behind a driver. */
import { assertEquals } from "@std/assert";
import { TtyEndpoint, type TtyEndpointOptions } from "@patchbay/core/endpoints";
import { exists } from "../_support.ts";
import { assertSameBytes, readBytes } from "../endpoints/serial/_support.ts";

export const UART = "/dev/ttyS1";
export const FTDI = "/dev/ttyUSB0";

export const libc = Deno.dlopen("libc.so.6", {
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  seteuid: { parameters: ["u32"], result: "i32" },
}).symbols;

export async function open(
  path: string,
  options?: Partial<TtyEndpointOptions>,
) {
  const port = new TtyEndpoint({ path, baudRate: 115200, ...options });
  await port.open();
  return port;
}

export async function assertPeerAnswers(port: TtyEndpoint, bytes: Uint8Array) {
  const [answer] = await Promise.all([
    readBytes(port, bytes.length),
    port.write(bytes),
  ]);
  assertSameBytes(answer, bytes.map((byte) => ~byte));
}

/** Has the peer send XOFF, and returns once the driver has obeyed it. */
export async function stall(port: TtyEndpoint): Promise<void> {
  await port.configure({ flowControl: "software" });
  await port.write(Uint8Array.of(~0x13, ~0x2e));
  assertEquals((await port.read())?.text(), ".");
}

export async function monitor(command: string): Promise<void> {
  await using control = await open("/dev/ttyS2");
  await control.write(`${command}\n`);
}

/** The 16550's line and modem control registers, read past its driver. */
export function registers(): { line: number; modem: number } {
  const COM2_LCR = 0x2f8 + 3;
  using ports = Deno.openSync("/dev/port");
  ports.seekSync(COM2_LCR, Deno.SeekMode.Start);
  const bytes = new Uint8Array(2);
  ports.readSync(bytes);
  return { line: bytes[0]!, modem: bytes[1]! };
}

/**
 * Sets modem bits that the endpoint has no name for, such as TIOCM_LOOP. It uses
 * the endpoint's own descriptor, since each open raises DTR and RTS.
 */
export function setModemBits(bits: number, on: boolean): void {
  const [TIOCMBIS, TIOCMBIC] = [0x5416n, 0x5417n];
  const { name } = [...Deno.readDirSync("/proc/self/fd")].find(({ name }) =>
    exists(`/proc/self/fd/${name}`) &&
    Deno.readLinkSync(`/proc/self/fd/${name}`) === UART
  )!;
  const request = on ? TIOCMBIS : TIOCMBIC;
  assertEquals(libc.ioctl(Number(name), request, Int32Array.of(bits)), 0);
}
