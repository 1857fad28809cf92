/** What the guest's tests use to see and change the hardware behind a driver. */
import { assertEquals } from "@std/assert";
import { TtyEndpoint, type TtyEndpointOptions } from "@patchbay/core/endpoints";
import { exists } from "../_support.ts";
import { assertSameBytes, readBytes } from "../endpoints/serial/_support.ts";

export const UART = "/dev/ttyS1";
export const FTDI = "/dev/ttyUSB0";

export const PORTS = [["16550", UART], ["FTDI", FTDI]] as const;

export const libc = Deno.dlopen("libc.so.6", {
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  setegid: { parameters: ["u32"], result: "i32" },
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

/** Gives the peers a command of hardware.ts, and returns their answer. */
export async function askPeer(command: string): Promise<string> {
  await using control = await open("/dev/ttyS2");
  await control.write(`peer ${command}\n`);
  let answer = "";
  while (!answer.endsWith("\n")) answer += (await control.read())!.text();
  return answer.trim();
}

/** The 16550's control registers and its rate, read past its driver. */
export function registers(): { line: number; modem: number; rate: number } {
  const [COM2, LCR, MCR, DLAB] = [0x2f8, 3, 4, 0x80];
  using ports = Deno.openSync("/dev/port", { read: true, write: true });
  const get = (register: number) => {
    const byte = new Uint8Array(1);
    ports.seekSync(COM2 + register, Deno.SeekMode.Start);
    ports.readSync(byte);
    return byte[0]!;
  };
  const setLine = (value: number) => {
    ports.seekSync(COM2 + LCR, Deno.SeekMode.Start);
    ports.writeSync(Uint8Array.of(value));
  };
  const line = get(LCR);
  setLine(line | DLAB);
  const divisor = get(0) | get(1) << 8;
  setLine(line);
  return { line, modem: get(MCR), rate: Math.round(115200 / divisor) };
}

/** Does to the 16550's open descriptors what an unplug does to an adapter's. */
export function hangUp(): void {
  const TIOCVHANGUP = 0x5437n;
  assertEquals(libc.ioctl(uartDescriptor(), TIOCVHANGUP, null), 0);
}

/**
 * Sets modem bits that the endpoint has no name for, such as TIOCM_LOOP. It uses
 * the endpoint's own descriptor, since each open raises DTR and RTS.
 */
export function setModemBits(bits: number, on: boolean): void {
  const [TIOCMBIS, TIOCMBIC] = [0x5416n, 0x5417n];
  const request = on ? TIOCMBIS : TIOCMBIC;
  assertEquals(libc.ioctl(uartDescriptor(), request, Int32Array.of(bits)), 0);
}

function uartDescriptor(): number {
  const { name } = [...Deno.readDirSync("/proc/self/fd")].find(({ name }) =>
    exists(`/proc/self/fd/${name}`) &&
    Deno.readLinkSync(`/proc/self/fd/${name}`) === UART
  )!;
  return Number(name);
}
