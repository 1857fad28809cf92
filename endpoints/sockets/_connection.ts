import { ignore } from "../../_internal/abort.ts";
import { tick } from "../../_internal/timers.ts";
import type { Outflow, Unconfirmed } from "../core/_layer.ts";
import { Watchdog } from "../core/_timers.ts";
import { type Address, toAddress } from "../core/address.ts";
import { Data } from "../core/data.ts";
import type { SocketCalls } from "../os/_os.ts";
import { askKernel } from "./_runtime.ts";

// An idle connection holds a small buffer, and a busy one makes few calls.
const MIN_BUFFER = 8 * 1024;
const MAX_BUFFER = 512 * 1024;

// Without the kernel's word, a peer is trusted to take this much at once, and
// to read at this rate. A send buffer holds no more than the third.
const TAKEN_AT_ONCE = 16 * 1024;
const TAKEN_PER_MS = 16;
const MAX_UNSENT = 4 * 2 ** 20;

/** What the kernel counts of the end itself: a FIN, and TLS's closing alert. */
const END_SIZE = { plain: 1, tls: 32 };

/** How long a closed socket's pending calls get to reject. */
const CANCEL_MS = 10;
/** How long a socket that is left open may be quiet, and stay at most. */
const AFTERLIFE_QUIET_MS = 2000;
const AFTERLIFE_MS = 60_000;

/** A connected socket of Deno's, and what is known of the fate of its output. */
export class Connection implements Outflow {
  readonly conn: Deno.Conn;
  unanswered = false;
  readonly #secure: boolean;
  /** The peer, unless this is a Unix socket. */
  readonly #from?: Address;
  #buffer?: Uint8Array;
  #reading?: Promise<unknown>;
  #writing?: Promise<unknown>;
  #shakingHands = false;
  #fd?: number;
  /** What a probe took from the kernel, which tells of a reset only once. */
  #reset?: Error;
  #sent = false;
  /** What a slow peer would still have had to read, and when. */
  #unread = { bytes: 0, at: 0 };
  #staysOpen = false;
  #closed = false;
  #released = false;

  constructor(conn: Deno.Conn) {
    this.conn = conn;
    const { remoteAddr } = conn;
    this.#from = "hostname" in remoteAddr ? toAddress(remoteAddr) : undefined;
    this.#secure = this.#shakingHands = "handshake" in conn;
    if (!this.#secure) return;
    // A client waits for this, and a failure shows again at the first use.
    (conn as Deno.TlsConn).handshake().catch(ignore)
      .then(() => this.#shakingHands = false);
  }

  async receive(): Promise<Data | null> {
    const buffer = this.#buffer ??= new Uint8Array(MIN_BUFFER);
    const size = await (this.#reading = this.conn.read(buffer));
    if (size === null && this.#reset instanceof Deno.errors.ConnectionReset) {
      throw this.#reset;
    }
    if (size === null || this.#released) return null;
    this.unanswered = false;
    const bytes = buffer.slice(0, size);
    if (size === buffer.length && size < MAX_BUFFER) {
      this.#buffer = new Uint8Array(size * 2);
    }
    return new Data(bytes, { from: this.#from });
  }

  send({ bytes }: Data): Promise<number> {
    // Over TLS a reset can also mean that only the closing alert went unread.
    this.unanswered = !this.#secure;
    this.#sent = true;
    // What a full socket leaves is counted again, which errs on the safe side.
    this.#addUnread(bytes.length);
    return this.#writing = this.conn.write(bytes);
  }

  async end(): Promise<void> {
    // Half-closing hides an earlier reset, which an empty write shows.
    const probed = this.#probe(0);
    await (this.#writing = this.conn.closeWrite());
    this.#reset ??= await probed;
  }

  keepAlive(wanted: boolean): void {
    if (wanted) this.conn.ref();
    else this.conn.unref();
  }

  async unconfirmed(): Promise<Unconfirmed> {
    // A Unix socket's output lies in its peer's buffer, where it is safe.
    if (!this.#sent || !this.#from) return { bytes: 0, known: false };
    const queue = await askKernel((calls) => {
      if (this.#closed) return undefined;
      const fd = this.#fd ??= this.#find(calls);
      return fd === undefined ? undefined : calls.sendQueue(fd);
    });
    if (!queue) return { bytes: this.#guess(), known: false };
    const end = END_SIZE[this.#secure ? "tls" : "plain"];
    const bytes = Math.max(queue.bytes - end, 0);
    const inFlight = queue.unsent < queue.bytes;
    return { bytes, known: true, inFlight, unread: this.#guess() > 0 };
  }

  async lateReset(): Promise<Error | undefined> {
    if (this.#reset) return this.#reset;
    // Many peers half-close just before they close, so a reset may be on its way.
    if (this.#guess() > 0) await tick();
    const error = await this.#probe(1);
    return error instanceof Deno.errors.ConnectionReset ? error : undefined;
  }

  stayOpen(): void {
    this.#staysOpen = true;
  }

  async close(): Promise<void> {
    if (this.#staysOpen) void this.#outlive();
    else await this.#release();
  }

  /** Makes a write that cannot send anything, for the error that TCP holds. */
  async #probe(size: number): Promise<Error | undefined> {
    if (!this.#sent || !this.#from || this.#secure || this.#closed) return;
    return await this.conn.write(new Uint8Array(size)).then(
      () => undefined,
      (error) => error,
    );
  }

  #guess(): number {
    return Math.max(Math.round(this.#addUnread(0)) - TAKEN_AT_ONCE, 0);
  }

  #addUnread(size: number): number {
    const unread = this.#unread;
    const now = Date.now();
    const left = unread.bytes - Math.max(now - unread.at, 0) * TAKEN_PER_MS;
    unread.at = now;
    return unread.bytes = Math.min(Math.max(left, 0) + size, MAX_UNSENT);
  }

  #find(calls: SocketCalls): number | undefined {
    const from = this.#from;
    return from && calls.findConnection(toAddress(this.conn.localAddr), from);
  }

  /** Drops input until the peer ends, since a closed socket would reset it. */
  async #outlive(): Promise<void> {
    const over = Promise.withResolvers<void>();
    {
      using limit = new Watchdog(AFTERLIFE_MS, over.resolve);
      using quiet = new Watchdog(AFTERLIFE_QUIET_MS, () => this.conn.unref());
      limit.keepAlive(false);
      quiet.keepAlive(false);
      this.conn.ref();
      const dropInput = async (): Promise<void> => {
        for (let more = this.#reading; await more; more = this.receive()) {
          quiet.feed();
          this.conn.ref();
        }
      };
      await Promise.race([dropInput().catch(ignore), over.promise]);
    }
    await this.#release();
  }

  async #release(): Promise<void> {
    const { conn } = this;
    const shakingHands = this.#shakingHands;
    // That release keeps a socket with a pending read, so the peer must be told.
    if (Deno.version.deno === "2.8.3" && !this.#secure) {
      conn.closeWrite().catch(ignore);
    }
    this.#closed = true;
    conn.unref();
    conn.close();
    // The descriptor is free only once its pending calls have rejected.
    const pending = Promise.allSettled([this.#reading, this.#writing]);
    const cancelled = await settlesSoon(pending);
    // A TLS socket goes on by itself with a handshake, or with a blocked write.
    const busy = async (): Promise<boolean> =>
      shakingHands || (await pending)[1].status === "rejected";
    if (!cancelled || (this.#secure && await busy())) {
      await askKernel((calls) => {
        const fd = this.#find(calls);
        if (fd !== undefined) calls.sever(fd);
      });
      await settlesSoon(pending);
    }
    this.#released = true;
  }
}

async function settlesSoon(promise: Promise<unknown>): Promise<boolean> {
  const late = Promise.withResolvers<boolean>();
  using _limit = new Watchdog(CANCEL_MS, () => late.resolve(false));
  return await Promise.race([promise.then(() => true), late.promise]);
}
