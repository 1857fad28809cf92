import type { Address } from "../core/address.ts";
import type { Data } from "../core/data.ts";
import type { AbortOptions } from "../core/endpoint_options.ts";
import type { Framing } from "../framing/framing.ts";

/** Options for {@linkcode Channel}. */
export interface ChannelOptions {
  /**
   * The milliseconds that each try of a request waits, from its write.
   *
   * @default {1000}
   */
  timeout?: number;
  /**
   * How many requests may be in flight. Above 1, give each a `match`.
   *
   * @default {1}
   */
  concurrency?: number;
  /**
   * How messages are cut from the input. A byte stream needs one unless the
   * codec is a layout. Then the default is `framing.layout(codec)`, which gives
   * up an incomplete frame after a silence of half the `timeout`, or half that of
   * a waiting request if it is shorter.
   */
  framing?: Framing;
}

/** Options for {@linkcode Channel.send}. */
export interface SendOptions extends AbortOptions {
  /** Where a UDP endpoint sends it, in place of its `remote`. */
  to?: Address;
}

/** Options for {@linkcode Channel.request}. */
export interface RequestOptions<In> extends SendOptions {
  /** Picks the reply. Without it, the next message is the reply. */
  match?: (reply: In, data: Data) => boolean;
  /** The milliseconds that each try waits. The default is the channel's. */
  timeout?: number;
  /**
   * How often it is sent again after a timeout.
   *
   * @default {0}
   */
  retries?: number;
}

/** Options for {@linkcode Channel.collect}. */
export interface CollectOptions<In> extends RequestOptions<In> {
  /** Picks the last message. It sees every message, whatever `match` says. */
  until: (reply: In) => boolean;
}
