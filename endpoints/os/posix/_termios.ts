/** A terminal's line settings, in the structure that the table describes. */
import { attempt, hasCode } from "../common/_system_error.ts";
import type { LineSettings, Parity } from "../common/serial_types.ts";
import { ioctl } from "./_io.ts";
import { onlyOnLinux, SHARED, table } from "./_tables.ts";

const XON = 0x11;
const XOFF = 0x13;

/** A rate that every driver has. */
const STANDARD_RATE = 9600;

// Linux's B50 to B38400 count up from 1, and B57600 to B4000000 from BOTHER + 1.
// deno-fmt-ignore
const LOW_RATES = [
  50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200,
  38400,
];
// deno-fmt-ignore
const HIGH_RATES = [
  57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000,
  1500000, 2000000, 2500000, 3000000, 3500000, 4000000,
];

type Field = `c_${"i" | "o" | "c" | "l"}flag` | `c_${"i" | "o"}speed`;

/** It never changes: each `with` method gives a copy. */
export class Termios {
  /** Where a field has 64 bits, the upper half is always zero. */
  readonly #words: Uint32Array<ArrayBuffer>;

  private constructor(words: Uint32Array<ArrayBuffer>) {
    this.#words = words;
  }

  static of(fd: number): Termios {
    const { get, size } = table().termios;
    return new Termios(ioctl(fd, get, new Uint32Array(size / 4)));
  }

  /** Takes effect at once. A driver drops what it cannot do without an error. */
  applyTo(fd: number): void {
    const { termios: { set }, IOSSIOSPEED } = table();
    try {
      ioctl(fd, set, this.#words);
    } catch (error) {
      // macOS refuses an unusual rate here, and takes it by a request of its own.
      if (!IOSSIOSPEED || !hasCode(error, "EINVAL")) throw error;
      ioctl(fd, set, this.withRate(STANDARD_RATE).#words);
      attempt(() => ioctl(fd, IOSSIOSPEED, Uint32Array.of(this.baudRate, 0)));
    }
  }

  get baudRate(): number {
    return this.#get("c_ospeed");
  }

  get line(): LineSettings {
    const t = table();
    const flags = this.#get("c_cflag");
    const parities = flags & t.CMSPAR ? ["space", "mark"] : ["even", "odd"];
    const parity = parities[flags & t.PARODD ? 1 : 0] as Parity;
    const withoutRts = this.#get("c_iflag") & t.IXON ? "software" : "none";
    return {
      baudRate: this.baudRate,
      dataBits: 5 + (flags & t.CSIZE) / t.CS6 as LineSettings["dataBits"],
      parity: flags & t.PARENB ? parity : "none",
      stopBits: flags & t.CSTOPB ? 2 : 1,
      flowControl: flags & t.CRTSCTS ? "hardware" : withoutRts,
    };
  }

  /** Whether the last close lowers DTR and RTS. */
  get hangsUp(): boolean {
    return (this.#get("c_cflag") & table().HUPCL) !== 0;
  }

  /** One that has `line`, and passes every byte unchanged. */
  withRawLine(line: LineSettings): Termios {
    const t = table();
    const raw = this.#with({
      c_iflag: line.flowControl === "software" ? t.IXON | t.IXOFF : 0,
      c_oflag: 0,
      c_lflag: 0,
      c_cflag: t.CREAD | t.CLOCAL | (this.#get("c_cflag") & t.HUPCL) |
        (line.dataBits - 5) * t.CS6 |
        parityFlags(line.parity) |
        (line.stopBits === 2 ? t.CSTOPB : 0) |
        (line.flowControl === "hardware" ? t.CRTSCTS : 0),
    });
    const characters = new Uint8Array(raw.#words.buffer, t.termios.c_cc);
    // VMIN=0 would make an empty read look like a hang-up.
    characters[t.VMIN] = 1;
    characters[t.VTIME] = 0;
    characters[t.VSTART] = XON;
    characters[t.VSTOP] = XOFF;
    return raw.withRate(line.baudRate);
  }

  /** Prefers a rate's own constant, since `stty` shows BOTHER as 0 baud. */
  withRate(rate: number): Termios {
    const { CBAUD, BOTHER } = table();
    const code = LOW_RATES.indexOf(rate) + 1 ||
      BOTHER + HIGH_RATES.indexOf(rate) + 1;
    const c_cflag = this.#get("c_cflag") & ~CBAUD | code & CBAUD;
    return this.#with({ c_cflag, c_ispeed: rate, c_ospeed: rate });
  }

  withHangUp(hangUp: boolean): Termios {
    const { HUPCL } = table();
    const c_cflag = this.#get("c_cflag") & ~HUPCL | (hangUp ? HUPCL : 0);
    return this.#with({ c_cflag });
  }

  /** This very one, if it has no echo. */
  withoutEcho(): Termios {
    const flags = this.#get("c_lflag");
    const echo = SHARED.ECHO | table().ECHONL;
    return flags & echo ? this.#with({ c_lflag: flags & ~echo }) : this;
  }

  #get(field: Field): number {
    return this.#words[table().termios[field] / 4]!;
  }

  #with(fields: Partial<Record<Field, number>>): Termios {
    const words = this.#words.slice();
    for (const [field, value] of Object.entries(fields)) {
      words[table().termios[field as Field] / 4] = value;
    }
    return new Termios(words);
  }
}

function parityFlags(parity: Parity): number {
  const { PARENB, PARODD, CMSPAR } = table();
  if (parity === "none") return 0;
  const fixed = parity === "mark" || parity === "space";
  if (fixed && !CMSPAR) throw onlyOnLinux(`${parity} parity`);
  const odd = parity === "mark" || parity === "odd";
  return PARENB | (odd ? PARODD : 0) | (fixed ? CMSPAR : 0);
}
