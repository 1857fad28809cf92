/**
 * The guest's serial hardware, and the host's end of each cable.
 *
 * - ttyS1, a 16550, and ttyUSB0, an FTDI adapter, lead to a peer that sends each
 *   byte back inverted, which a local echo could not be taken for.
 * - ttyS2 leads to QEMU's monitor, so that a test can pull a plug.
 * - ttyS3 is a slot with nothing in it.
 */
import { join } from "node:path";

export const FTDI_DEVICE =
  "usb-serial,id=adapter,chardev=ftdi,always-plugged=on,serial=PB0001,port=1";

export class Hardware implements Disposable {
  readonly qemuArgs: string[] = [];
  readonly #listeners: Deno.Listener[] = [];

  constructor(folder: string) {
    const [uart, ftdi, control, monitor] = [
      "uart",
      "ftdi",
      "control",
      "monitor",
    ]
      .map((name) => this.#socket(folder, name));
    this.qemuArgs.push(
      ...["-serial", "chardev:uart", "-serial", "chardev:control"],
      ...["-mon", "monitor", "-device", "qemu-xhci", "-device", FTDI_DEVICE],
    );
    // Each cable fails when QEMU exits, which says itself how the tests went.
    Promise.allSettled([
      uart!.then(invert),
      ftdi!.then(invert),
      Promise.all([control!, monitor!]).then(([guest, qemu]) =>
        Promise.all([
          guest.readable.pipeTo(qemu.writable),
          qemu.readable.pipeTo(new WritableStream()),
        ])
      ),
    ]);
  }

  [Symbol.dispose](): void {
    for (const listener of this.#listeners) listener.close();
  }

  #socket(folder: string, name: string): Promise<Deno.Conn> {
    const path = join(folder, name);
    const listener = Deno.listen({ transport: "unix", path });
    this.#listeners.push(listener);
    this.qemuArgs.push("-chardev", `socket,id=${name},path=${path}`);
    return listener.accept();
  }
}

function invert(cable: Deno.Conn): Promise<void> {
  const inverter = new TransformStream<Uint8Array, Uint8Array>({
    transform: (bytes, output) => output.enqueue(bytes.map((byte) => ~byte)),
  });
  return cable.readable.pipeThrough(inverter).pipeTo(cable.writable);
}
