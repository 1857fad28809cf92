import { abortable, ignore } from "../../_internal/abort.ts";
import { quote } from "../../_internal/show.ts";
import { Signal } from "../../signals/mod.ts";
import { SystemError } from "../os/common/_system_error.ts";
import type { MqttClientLike } from "./mqtt_options.ts";

/** A subscription's return code from this on is a refusal. */
const FAILURE = 0x80;

/** An open endpoint, as the hub of its client sees it. */
export interface Member {
  readonly filters: readonly string[];
  readonly qos: 0 | 1 | 2;
  hear(topic: string, payload: Uint8Array): void;
  /** The client has lost its connection, and will make another. */
  interrupted(): void;
  connected(): void;
  ended(reason: SystemError): void;
}

interface Subscription {
  readonly qos: number;
  readonly granted: Promise<void>;
  /** Whether the program had subscribed by itself, so that it must stay. */
  foreign?: boolean;
}

const hubs = new WeakMap<MqttClientLike, MqttHub>();

/** What the endpoints on one client share: its events and its subscriptions. */
export class MqttHub {
  readonly #client: MqttClientLike;
  readonly #members = new Set<Member>();
  readonly #subscriptions = new Map<string, Subscription>();
  readonly #onChanged = new Signal();
  readonly #listeners = Object.entries({
    message: (topic: string, payload: Uint8Array) => {
      for (const member of this.#members) member.hear(topic, payload);
    },
    connect: () => {
      for (const member of [...this.#members]) member.connected();
      this.#onChanged.emit();
    },
    close: () => this.#closed(this.#ended),
    end: () => this.#closed(true),
  });

  static of(client: MqttClientLike): MqttHub {
    if (!hubs.has(client)) hubs.set(client, new MqttHub(client));
    return hubs.get(client)!;
  }

  private constructor(client: MqttClientLike) {
    this.#client = client;
  }

  /** Resolves once the client is connected and has the member's filters. */
  async join(member: Member, signal: AbortSignal): Promise<void> {
    if (this.#members.size === 0) this.#listen("on");
    this.#members.add(member);
    try {
      await this.#connected(signal);
      const all = member.filters.map((name) => this.#share(name, member.qos));
      await abortable(Promise.all(all), signal);
    } catch (error) {
      this.leave(member);
      throw error;
    }
  }

  /** Resolves once the broker has ended what only that member wanted. */
  async leave(member: Member): Promise<void> {
    const client = this.#client;
    this.#members.delete(member);
    const others = [...this.#members].flatMap(({ filters }) => filters);
    const farewells = member.filters.map((filter) => {
      const subscription = this.#subscriptions.get(filter);
      if (!subscription || others.includes(filter)) return;
      this.#subscriptions.delete(filter);
      if (subscription.foreign || this.#ended) return;
      return new Promise((done) => client.unsubscribe(filter, done));
    });
    if (this.#members.size === 0) {
      this.#listen("removeListener");
      this.#onChanged.emit();
    }
    if (client.connected) await Promise.all(farewells);
  }

  /** Whether the client has ended, or has given up reconnecting. */
  get #ended(): boolean {
    const { disconnecting, connected, reconnecting, stream } = this.#client;
    return Boolean(
      disconnecting || (!connected && !reconnecting && stream?.destroyed),
    );
  }

  #listen(method: "on" | "removeListener"): void {
    for (const [event, listener] of this.#listeners) {
      this.#client[method](event, listener);
    }
  }

  #closed(forGood: boolean): void {
    for (const member of [...this.#members]) {
      if (forGood) member.ended(endedError());
      else member.interrupted();
    }
    this.#onChanged.emit();
  }

  async #connected(signal?: AbortSignal): Promise<void> {
    while (!this.#ended && this.#members.size > 0) {
      if (this.#client.connected) return;
      await this.#onChanged.wait({ signal });
    }
    throw endedError();
  }

  #share(filter: string, qos: 0 | 1 | 2): Promise<void> {
    const before = this.#subscriptions.get(filter);
    if (before && before.qos >= qos) return before.granted;
    const { promise: granted, resolve, reject } = Promise.withResolvers<void>();
    const own: Subscription = { qos, granted, foreign: before?.foreign };
    this.#subscriptions.set(filter, own);
    const attempt = (first: boolean): void => {
      if (this.#subscriptions.get(filter) !== own) return;
      this.#client.subscribe(filter, { qos }, (error, grants = []) => {
        if (error && !this.#client.connected) {
          this.#connected().then(() => attempt(false)).catch(reject);
        } else if (error || grants.some(({ qos }) => qos >= FAILURE)) {
          const why = `the broker refuses the filter ${quote(filter)}`;
          reject(new SystemError("EACCES", why, { cause: error }));
        } else {
          own.foreign ||= first && grants.length === 0;
          resolve();
        }
      });
    };
    granted.catch(ignore);
    attempt(true);
    return granted;
  }
}

function endedError(): SystemError {
  return new SystemError("ENOTCONN", "its MQTT client has ended");
}
