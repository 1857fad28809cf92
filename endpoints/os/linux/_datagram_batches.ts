import { checkReady, importFromLibc } from "../posix/_libc.ts";
import { NAME_SIZE, parseName, type SocketName } from "./_sockaddr.ts";

const calls = importFromLibc({
  recvmmsg: {
    parameters: ["i32", "buffer", "u32", "i32", "pointer"],
    result: "i32",
  },
  usleep: { parameters: ["u32"], result: "i32" },
});

const MSG_DONTWAIT = 0x40;
const SLOTS = 64;
/** The largest datagram, and a little more so that slots share no cache set. */
const SLOT_SIZE = 65_536 + 192;

// `struct mmsghdr`, in words of 32 bits. A `struct iovec` has four.
const HEADER_WORDS = 16;
const MSG_NAME = 0;
const MSG_NAMELEN = 2;
const MSG_IOV = 4;
const MSG_IOVLEN = 6;
const MSG_LEN = 14;
const NAME_WORDS = NAME_SIZE / 4;

/** Where the kernel writes. Only the pages that datagrams reach take memory. */
class Landing {
  readonly slots = new Uint8Array(new ArrayBuffer(SLOTS * SLOT_SIZE));
  readonly names = new Int32Array(new ArrayBuffer(SLOTS * NAME_SIZE));
  readonly nameView = new DataView(this.names.buffer);
  readonly headers = new Int32Array(new ArrayBuffer(SLOTS * HEADER_WORDS * 4));
  readonly #vectors = new BigUint64Array(new ArrayBuffer(SLOTS * 16));

  constructor() {
    const [slots, names, vectors] = [this.slots, this.names, this.#vectors]
      .map((array) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(array)));
    const longs = new BigUint64Array(this.headers.buffer);
    for (let i = 0; i < SLOTS; i++) {
      const header = i * HEADER_WORDS;
      this.#vectors[2 * i] = slots! + BigInt(i * SLOT_SIZE);
      this.#vectors[2 * i + 1] = BigInt(SLOT_SIZE);
      longs[(header + MSG_NAME) / 2] = names! + BigInt(i * NAME_SIZE);
      longs[(header + MSG_IOV) / 2] = vectors! + BigInt(i * 16);
      this.headers[header + MSG_IOVLEN] = 1;
      this.headers[header + MSG_NAMELEN] = NAME_SIZE;
    }
  }
}

/** One for the thread, since each call empties it before it returns. */
let landing: Landing | undefined;

/** Takes a socket's waiting datagrams, many in each system call. */
export class DatagramBatches {
  /** The most that one call takes. */
  readonly size = SLOTS;
  /** How many of the latest call's have not been taken. */
  left = 0;
  /** The sender of the one that was taken last. */
  from?: SocketName;
  readonly #fd: number;
  readonly #sizes = new Int32Array(SLOTS);
  readonly #senders: SocketName[] = [];
  /** The latest sender, which is parsed only when it changes. */
  readonly #name = new Int32Array(NAME_WORDS);
  #sender?: SocketName;
  #block = new ArrayBuffer(0);
  #index = 0;
  #offset = 0;

  constructor(fd: number) {
    this.#fd = fd;
  }

  /** Fetches what waits into one new block of memory, and gives its size. */
  receive(): number {
    const { slots, headers } = landing ??= new Landing();
    this.#index = this.#offset = 0;
    this.left = checkReady(
      calls().recvmmsg(this.#fd, headers, SLOTS, MSG_DONTWAIT, null),
    ) ?? 0;
    if (this.left === 0) return 0;
    let end = 0;
    for (let i = 0; i < this.left; i++) {
      const size = this.#sizes[i] = headers[i * HEADER_WORDS + MSG_LEN]!;
      slots.copyWithin(end, i * SLOT_SIZE, i * SLOT_SIZE + size);
      end += size;
      this.#senders[i] = this.#senderOf(i);
    }
    this.#block = slots.slice(0, end).buffer;
    return end;
  }

  shift(): Uint8Array {
    const size = this.#sizes[this.#index]!;
    const bytes = new Uint8Array(this.#block, this.#offset, size);
    this.from = this.#senders[this.#index++];
    this.#offset += size;
    this.left--;
    return bytes;
  }

  /** Blocks this thread. */
  sleep(ms: number): void {
    calls().usleep(Math.ceil(ms * 1000));
  }

  #senderOf(slot: number): SocketName {
    const { names, nameView, headers } = landing!;
    const length = slot * HEADER_WORDS + MSG_NAMELEN;
    let changed = false;
    for (let i = 0, words = headers[length]! >> 2; i < words; i++) {
      const word = names[slot * NAME_WORDS + i]!;
      changed ||= word !== this.#name[i];
      this.#name[i] = word;
    }
    headers[length] = NAME_SIZE;
    if (changed) this.#sender = parseName(nameView, slot * NAME_SIZE);
    return this.#sender!;
  }
}
