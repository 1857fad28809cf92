import { closedFailure } from "../core/_failure.ts";
import {
  LAYER,
  type Layer,
  SERVICES,
  STARTED,
  type StartedOption,
} from "../core/_layer.ts";
import { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { EndpointError } from "../core/endpoint_error.ts";
import type {
  CloseOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { keepSilence } from "./_deframer.ts";
import { FrameReader } from "./_frame_reader.ts";
import { locate } from "./_frames.ts";
import { Framing } from "./framing.ts";

/**
 * Carries whole messages over another endpoint, which it opens and closes.
 *
 * @example Usage
 * ```ts
 * import { FramedEndpoint, framing, TtyEndpoint } from "@patchbay/core/endpoints";
 *
 * export async function printLines(path: string) {
 *   const port = new TtyEndpoint({ path, baudRate: 38400 });
 *   await using lines = new FramedEndpoint(port, framing.lines());
 *   for await (const line of lines) console.log(line.text());
 * }
 * ```
 */
export class FramedEndpoint<Inner extends Endpoint = Endpoint>
  extends Endpoint {
  /** Each frame is one message. */
  readonly kind = "message";
  /** Always `"framed"`. */
  override readonly type: string = "framed";
  /** The endpoint that carries the bytes. */
  readonly inner: Inner;
  /** How the messages are marked. */
  readonly framing: Framing;
  readonly #below: Layer;
  #reader?: FrameReader;
  #closeTimeout?: number;
  #following?: DisposableStack;
  #innerGone = false;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {TypeError} If it is not given an endpoint and a framing, or an
   * option's name is in the wrong case.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(inner: Inner, framing: Framing, options?: EndpointOptions) {
    super(options);
    if (!(inner instanceof Endpoint) || !(framing instanceof Framing)) {
      throw new TypeError(
        "Expected an endpoint and a framing, such as framing.lines()",
      );
    }
    this.inner = inner;
    this.framing = framing;
    this.#below = inner[LAYER];
    this[SERVICES].stack.standOn(this.#below);
    this[SERVICES].discarded = () => this.#reader?.drop();
    this[SERVICES].awaitedGap = () => this.#reader?.awaitedGap;
  }

  /**
   * Sends what is queued, then closes `inner`, even if it never used it.
   *
   * @throws {EndpointError} If not all could be sent. It is closed anyway.
   */
  override async close(options?: CloseOptions): Promise<void> {
    this.#closeTimeout = options?.timeout;
    try {
      await super.close(options);
    } finally {
      if (this.state === "closed") await this.inner.close(options);
    }
  }

  /** The inner endpoint's address. */
  override toString(): string {
    return this.inner.toString();
  }

  /** Opens the inner endpoint, and attaches to its input. */
  protected async openTransport(signal: AbortSignal): Promise<void> {
    await this.inner.open({ signal });
    const own = this[SERVICES];
    const below = this.#below;
    if (this.inner.state !== "open") throw closedFailure(this, "open");
    const timed = this.framing.codec.idleGap !== undefined;
    this.#reader = new FrameReader({
      source: below,
      codec: this.framing.codec,
      datagrams: this.inner.kind === "message",
      idle: () => own.inbox.idle,
      // Silence cannot be seen in input that waited in the kernel.
      readAhead: () => timed && own.inbox.streaming ? own.highWaterMark : 0,
      skipped: (error) => own.warn(locate(this, error)),
    });
    below.inbox.attach(this.#reader);
    this.#innerGone = false;
    this.#following = own.stack.follow();
    this.#following.use(
      below.onReleased.connect((again, why) => this.#innerReleased(again, why)),
    );
  }

  /** Closes the inner endpoint. Whole messages that were not read are kept. */
  protected async closeTransport({ force }: { force: boolean }): Promise<void> {
    const { inbox } = this.#below;
    const reader = this.#reader!;
    this.#following!.dispose();
    // Left attached, the reader would take this close for the end of input.
    inbox.detach(reader);
    try {
      // One that closed by itself may still hold input for its own readers.
      if (!this.#innerGone) {
        await this.inner.close({ force, timeout: this.#closeTimeout });
      }
    } finally {
      // What arrived meanwhile must not start the next connection's frame.
      inbox.attach(reader);
      inbox.deliverHeld();
      for (const data of reader.detach()) this[SERVICES].inbox.hold(data);
    }
  }

  /** Gets the next message. */
  protected receive(): Data | null | Promise<Data | null> {
    // This saves a call for each message, unless a subclass is to see them all.
    if (this.receive === FramedEndpoint.prototype.receive) {
      this.#reader!.takeRun(this[SERVICES].inbox);
    }
    try {
      return this.#reader!.next();
    } catch (error) {
      throw locate(this, error as Error);
    }
  }

  /** Writes one frame. */
  protected async send(data: Data): Promise<void> {
    const { inner, framing: { codec } } = this;
    const options: StartedOption = { [STARTED]: this[SERVICES].starting };
    try {
      await inner.write(new Data(codec.encode(data.bytes), data), options);
    } catch (error) {
      throw locate(this, error as Error);
    }
    if (codec.idleGap === undefined) return;
    // On a serial port, the silence starts when the last bit has left.
    await (inner as { drain?(): Promise<void> }).drain?.();
    await keepSilence(codec);
  }

  /** Half-closes the inner endpoint, if it can be. */
  protected override endTransport(): Promise<void> {
    return this.#below.endWrite();
  }

  /** Sets whether the inner endpoint is being waited for. */
  protected override refTransport(wanted: boolean): void {
    this.#reader!.want(wanted);
  }

  #innerReleased(again: boolean, reason?: EndpointError): void {
    this.#below.inbox.deliverHeld();
    this.#reader!.endInput(reason);
    this.#innerGone = !again;
    if (!again) this[SERVICES].lose(reason);
  }
}
