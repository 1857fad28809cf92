/**
 * The guest's serial hardware, and the host's end of each cable.
 *
 * - ttyS1, a 16550, and ttyUSB0, an FTDI adapter, lead to a peer that sends each
 *   byte back inverted, which a local echo could not be taken for.
 * - ttyS2 leads to QEMU's monitor, so that a test can pull a plug. The lines
 *   `peer talk NAME` and `peer hush NAME` go to the peer on "16550" or "FTDI".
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
    const peers = { "16550": new Peer(uart!), "FTDI": new Peer(ftdi!) };
    Promise.all([control!, monitor!]).then(([guest, qemu]) =>
      Promise.all([
        takeCommands(guest, qemu, peers),
        qemu.readable.pipeTo(new WritableStream()),
      ])
    ).catch(() => {});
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

/** It inverts what it is sent. While it talks, it only counts that. */
class Peer {
  #cable?: WritableStreamDefaultWriter<Uint8Array>;
  #talking?: ReturnType<typeof setInterval>;
  #heard = 0;

  constructor(cable: Promise<Deno.Conn>) {
    cable.then(async ({ readable, writable }) => {
      this.#cable = writable.getWriter();
      for await (const bytes of readable) {
        if (this.#talking) this.#heard += bytes.length;
        else await this.#cable.write(bytes.map((byte) => ~byte));
      }
    }).catch(() => {});
  }

  talk(): string {
    const words = new TextEncoder().encode("talk");
    this.#heard = 0;
    this.#talking = setInterval(() => {
      if (this.#cable!.desiredSize) this.#cable!.write(words).catch(() => {});
    }, 2);
    return "talking";
  }

  /** Gives the count of the bytes that it was sent while it talked. */
  hush(): string {
    clearInterval(this.#talking);
    this.#talking = undefined;
    return String(this.#heard);
  }
}

async function takeCommands(
  guest: Deno.Conn,
  qemu: Deno.Conn,
  peers: Record<string, Peer>,
): Promise<void> {
  const send = (to: Deno.Conn, line: string) =>
    to.write(new TextEncoder().encode(`${line}\n`));
  let rest = "";
  for await (
    const text of guest.readable.pipeThrough(new TextDecoderStream())
  ) {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    for (const line of lines) {
      const [, command, name] = /^peer (talk|hush) (\w+)$/.exec(line) ?? [];
      if (name) await send(guest, peers[name]![command as "talk" | "hush"]());
      else await send(qemu, line);
    }
  }
}
