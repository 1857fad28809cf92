import { ignore } from "../../_internal/abort.ts";
import { checkBooleans, checkChoice } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { show } from "../../_internal/show.ts";
import { explain, failure } from "../core/_failure.ts";
import { SERVICES } from "../core/_layer.ts";
import { Data } from "../core/data.ts";
import { Endpoint } from "../core/endpoint.ts";
import type { WriteOptions } from "../core/endpoint_options.ts";
import { Backlog, MAX_BUFFERED } from "./_backlog.ts";
import { atMost } from "./_closing.ts";
import { type Member, MqttHub } from "./_mqtt_hub.ts";
import { checkTopic, compileFilter } from "./_mqtt_topics.ts";
import type { MqttClientLike, MqttEndpointOptions } from "./mqtt_options.ts";

/** A packet holds 2²⁸ - 1 bytes, with the topic and a few of its own. */
const MAX_PAYLOAD = 2 ** 28 - 2 ** 17;

/** How long the broker has to confirm the end of a subscription. */
const FAREWELL_MS = 2000;

/** MQTT 5's reason code for "not authorized". */
const NOT_AUTHORIZED = 0x87;

/**
 * Topics of an MQTT broker, on an MQTT.js client of your own. The client does
 * the connecting and reconnecting, and any number of endpoints can share it.
 *
 * @example One of several workers that share a subscription
 * ```ts
 * import { type MqttClientLike, MqttEndpoint } from "@patchbay/core/endpoints";
 *
 * export async function work(client: MqttClientLike) {
 *   const subscribe = "$share/workers/frames/#";
 *   await using frames = new MqttEndpoint(client, { subscribe });
 *   for await (const frame of frames) console.log(frame.topic, frame.size);
 * }
 * ```
 */
export class MqttEndpoint extends Endpoint {
  /** Always `"message"`. */
  readonly kind = "message";
  /** Always `"mqtt"`. */
  override readonly type: string = "mqtt";
  readonly #client: MqttClientLike;
  readonly #member: Member;
  readonly #backlog: Backlog;
  readonly #topic?: string;
  readonly #retain: boolean;
  /** Fails a write of QoS 0, which the client forgets with its connection. */
  #cutShort?: (error: Error) => void;
  /** Whether it is open, and the client is between two connections. */
  #inGap = false;

  /**
   * Makes a closed endpoint, which its first use opens. Opening waits until the
   * client is connected and the broker has granted the subscriptions.
   *
   * @throws {TypeError} If `client` is none, a topic or a filter is malformed,
   * or an option has another library's name.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(client: MqttClientLike, options: MqttEndpointOptions = {}) {
    super(options);
    if (typeof client?.publish !== "function") {
      throw new TypeError(
        `Expected a client, as mqtt.connect() gives: got ${show(client)}`,
      );
    }
    const { subscribe = [], publish, qos = 1, retain = false } = options;
    const { maxBuffered = MAX_BUFFERED } = options;
    checkBooleans({ retain });
    const ours = { subscribe, publish, qos, retain, maxBuffered };
    checkOptionNames(options, ours, {
      topic: options.subscribe ? "publish" : "subscribe",
      topics: "subscribe",
      retained: "retain",
    });
    const filters = [...new Set([subscribe].flat())];
    const tests = filters.map(compileFilter);
    if (publish !== undefined) this.#topic = checkTopic("publish", publish);
    this.#client = client;
    this.#retain = retain;
    this.#backlog = new Backlog(this, this[SERVICES], maxBuffered);
    this.#member = {
      filters,
      qos: checkChoice("qos", qos, [0, 1, 2]),
      hear: (topic, payload) => {
        if (!tests.some((passes) => passes(topic))) return;
        // The payload is a view of a block that the client's listeners share.
        this.#backlog.push(new Data(new Uint8Array(payload), { topic }));
      },
      interrupted: () => this.#interrupted(),
      connected: () => {
        if (!this.#inGap) return;
        this.#inGap = false;
        this[SERVICES].stack.announce({ kind: "reconnected" });
      },
      ended: (reason) => this.#backlog.abandon(explain(this, "read", reason)),
    };
  }

  /**
   * As `write()`, but publishes on `topic`.
   *
   * @throws {TypeError} If the topic is malformed, or has a wildcard.
   * @throws {EndpointError} `EACCES` if an MQTT 5 broker forbids the topic.
   */
  async writeTo(
    data: Uint8Array | string | Data,
    topic: string,
    options?: WriteOptions,
  ): Promise<number> {
    checkTopic("topic", topic);
    const send = (data: Data): Promise<void> => this.#publish(data, topic);
    return await this[SERVICES].write(data, options, send);
  }

  /** Its filters, or else its topic, after `mqtt:`. */
  override toString(): string {
    return `mqtt:${this.#member.filters.join() || (this.#topic ?? "")}`;
  }

  /** Subscribes. */
  protected openTransport(signal: AbortSignal): Promise<void> {
    return MqttHub.of(this.#client).join(this.#member, signal);
  }

  /** Unsubscribes from what no other endpoint on the client reads. */
  protected async closeTransport({ force }: { force: boolean }): Promise<void> {
    this.#inGap = false;
    const left = MqttHub.of(this.#client).leave(this.#member);
    this.#backlog.release();
    if (force) left.catch(ignore);
    else await atMost(FAREWELL_MS, left);
  }

  /** Gets the next message. */
  protected receive(): Data | Promise<Data | null> {
    return this.#backlog.next();
  }

  /** Publishes on the topic of the options. */
  protected send(data: Data): Promise<void> {
    if (this.#topic !== undefined) return this.#publish(data, this.#topic);
    const why = `it has no topic (give "publish", or use writeTo())`;
    throw failure(this, "write", "EDESTADDRREQ", why);
  }

  #interrupted(): void {
    const why = "the client has lost its connection to the broker";
    this.#cutShort?.(failure(this, "write", "ECONNRESET", why));
    if (this.#inGap || this.state !== "open") return;
    this.#inGap = true;
    const reason = failure(this, "read", "ECONNRESET", why);
    this[SERVICES].stack.announce({ kind: "reconnecting", reason });
  }

  #publish({ bytes }: Data, topic: string): Promise<void> {
    if (bytes.length > MAX_PAYLOAD) {
      const why = `a message can have ${MAX_PAYLOAD} bytes at most`;
      throw failure(this, "write", "EMSGSIZE", why);
    }
    const client = this.#client;
    const { qos } = this.#member;
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    this.#cutShort = qos === 0 && client.connected ? reject : undefined;
    client.publish(topic, bytes, { qos, retain: this.#retain }, (error) => {
      if (!error) return resolve();
      const code = Object(error).code === NOT_AUTHORIZED ? "EACCES" : "EIO";
      reject(failure(this, "write", code, error.message, error));
    });
    return promise;
  }
}
