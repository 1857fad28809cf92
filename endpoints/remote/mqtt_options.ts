import type { EndpointOptions } from "../core/endpoint_options.ts";

/** What {@linkcode MqttEndpoint} uses of a client. MQTT.js's has all of it. */
export interface MqttClientLike {
  /** Whether the broker has accepted it. */
  readonly connected: boolean;
  /** Whether it is between two connections. */
  readonly reconnecting?: boolean;
  /** Whether `end()` has been called. */
  readonly disconnecting?: boolean;
  /** Its latest connection. */
  readonly stream?: { readonly destroyed?: boolean };
  /** Publishes, and calls back once that is as sure as `qos` makes it. */
  publish(
    topic: string,
    payload: Uint8Array | string,
    options: { qos: 0 | 1 | 2; retain: boolean },
    done: (error?: Error | null) => void,
  ): unknown;
  /** Subscribes. `granted` is empty if it had subscribed already. */
  subscribe(
    filter: string,
    options: { qos: 0 | 1 | 2 },
    done: (error: Error | null, granted?: { qos: number }[]) => void,
  ): unknown;
  /** Unsubscribes. */
  unsubscribe(filter: string, done: (error?: Error | null) => void): unknown;
  /** Adds a listener for `"message"`, `"connect"`, `"close"` or `"end"`. */
  // deno-lint-ignore no-explicit-any
  on(event: any, listener: any): unknown;
  /** Removes one. */
  // deno-lint-ignore no-explicit-any
  removeListener(event: any, listener: any): unknown;
}

/** Options for {@linkcode MqttEndpoint}. */
export interface MqttEndpointOptions extends EndpointOptions {
  /**
   * The filters whose messages it reads, such as `"plant/+/temperature"` or
   * `"$share/workers/frames/#"`.
   *
   * @default {[]}
   */
  subscribe?: string | readonly string[];
  /** The topic that `write()` publishes on. */
  publish?: string;
  /**
   * The quality of service, in both directions.
   *
   * @default {1}
   */
  qos?: 0 | 1 | 2;
  /**
   * Whether the broker keeps a topic's latest message for later subscribers.
   *
   * @default {false}
   */
  retain?: boolean;
  /**
   * The bytes of unread input past which the oldest messages are dropped. Each
   * message counts for 64 more than its size and its topic's.
   *
   * @default {16777216}
   */
  maxBuffered?: number;
}
