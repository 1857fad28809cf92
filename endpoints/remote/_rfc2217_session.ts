import { abortable, ignore } from "../../_internal/abort.ts";
import { concat } from "../../_internal/bytes.ts";
import { Queue } from "../../_internal/queue.ts";
import { show } from "../../_internal/show.ts";
import { Signal } from "../../signals/mod.ts";
import { weigh } from "../core/_inbox.ts";
import { MAX_AHEAD } from "../core/_intake.ts";
import { Watchdog } from "../core/_timers.ts";
import { Data } from "../core/data.ts";
import type { Endpoint } from "../core/endpoint.ts";
import { SystemError } from "../os/common/_system_error.ts";
import type { InputSignals } from "../os/common/serial_types.ts";
import * as rfc from "./_rfc2217_commands.ts";
import * as telnet from "./_telnet.ts";

const { DO, DONT, IAC, WILL, WONT } = telnet;
const { COM_PORT_OPTION } = rfc;

/** All others are refused. With ECHO, a server would return what we write. */
const BINARY = 0;
const SUPPRESS_GO_AHEAD = 3;
const OPTIONS = [BINARY, SUPPRESS_GO_AHEAD, COM_PORT_OPTION];

/** Replies are queued without waiting, so there must be an end to them. */
const MAX_REPLIES = 1024;

/** The endpoint, as its session sees it. */
export interface SessionHost {
  /** The milliseconds that the server has for an answer, from now. */
  patience(): number;
  signalsChanged(signals: InputSignals): void;
  /** The server has refused a setting whose answer nobody waited for. */
  refused(error: SystemError): void;
}

/** What has been asked about one subject, and answered. */
interface Exchange {
  asked: rfc.Setting;
  /** An answer is to the latest question only if no earlier one is owed. */
  owed: number;
  awaited: boolean;
  outcome?: true | SystemError;
}

/**
 * One connection to an RFC 2217 server. Data and answers share the socket, so
 * it is read ahead of the program while an answer is awaited, and else only
 * when the program asks.
 */
export class Rfc2217Session {
  readonly socket: Endpoint;
  /** What the server has last said of the input lines. */
  signals?: InputSignals;
  readonly #host: SessionHost;
  /** Emits after anything that a wait may be for. */
  readonly #onChanged = new Signal();
  readonly #input = new Queue<Data>();
  #weight = 0;
  #receiver?: PromiseWithResolvers<Data | null>;
  #receiverWanted = true;
  #waits = 0;
  #dropping = 0;
  #over?: { readonly error?: unknown };
  /** By verb and option, such as `DO * 256 + BINARY`: what we last said. */
  readonly #stances = new Map<number, boolean>();
  #replies = 0;
  #agreed?: boolean;
  #suspended = false;
  readonly #exchanges = new Map<rfc.Subject, Exchange>();

  /** @param socket An open connection, which is this session's from now on. */
  constructor(socket: Endpoint, host: SessionHost) {
    this.socket = socket;
    this.#host = host;
    this.#review();
    this.#listen();
  }

  /** Agrees on the options, or throws if the server is of another kind. */
  async negotiate(signal: AbortSignal): Promise<void> {
    for (const option of OPTIONS) {
      this.#declare(WILL, option, true);
      if (option !== COM_PORT_OPTION) this.#declare(DO, option, true);
    }
    const remedy = "for a raw port, use tcp://";
    const known = (): boolean => this.#agreed !== undefined;
    await this.#answer(known, `the offer of RFC 2217 (${remedy})`, signal);
    if (!this.#agreed) {
      throw new SystemError("EPROTO", "the Telnet server refuses RFC 2217");
    }
    this.#post(
      telnet.subnegotiation(COM_PORT_OPTION, rfc.SET_MODEMSTATE_MASK, 255),
    );
  }

  /** Sends settings without waiting for their answers. */
  tell(settings: readonly rfc.Setting[], awaited = false): Exchange[] {
    this.#post(concat(settings.map(rfc.encodeSetting)));
    return settings.map((asked) => {
      const owed = (this.#exchanges.get(asked[0])?.owed ?? 0) + 1;
      const exchange = { asked, owed, awaited };
      this.#exchanges.set(asked[0], exchange);
      return exchange;
    });
  }

  /** Sends settings, and waits until they are granted. One call at a time. */
  async ask(
    settings: readonly rfc.Setting[],
    signal?: AbortSignal,
  ): Promise<void> {
    for (const exchange of this.tell(settings, true)) {
      const what = rfc.describeSetting(exchange.asked);
      await this.#answer(() => exchange.outcome !== undefined, what, signal);
      if (exchange.outcome !== true) throw exchange.outcome;
    }
  }

  /** Gets the input lines, with every change that the server has sent. */
  async askSignals(signal?: AbortSignal): Promise<InputSignals> {
    this.#post(telnet.subnegotiation(COM_PORT_OPTION, rfc.NOTIFY_MODEMSTATE));
    await this.ask([rfc.PING], signal);
    const known = (): boolean => this.signals !== undefined;
    await this.#answer(known, "a query of its modem lines", signal);
    return { ...this.signals! };
  }

  /** Drops the input so far, and all that comes until `done` settles. */
  async dropInput(done: Promise<unknown>): Promise<void> {
    this.#dropping++;
    this.#input.drain();
    this.#weight = 0;
    this.#review();
    await done.finally(() => {
      this.#dropping--;
      this.#review();
    });
  }

  receive(): Data | null | Promise<Data | null> {
    const data = this.#input.shift();
    if (data) this.#weight -= weigh(data);
    else if (!this.#over) this.#receiver = Promise.withResolvers();
    else if (this.#over.error) throw this.#over.error;
    this.#review();
    return data ?? this.#receiver?.promise ?? null;
  }

  /** Sets whether the program still waits for the pending receive. */
  want(wanted: boolean): void {
    this.#receiverWanted = wanted;
    this.#review();
  }

  /** Sends data, once the server has room. An abort before that drops it. */
  async send(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    if (this.#suspended) await this.#until(() => !this.#suspended, signal);
    // Meanwhile the server is listened to, in case it asks for a pause.
    await this.#listening(this.socket.write(telnet.escapeIac(bytes)));
  }

  async #listen(): Promise<void> {
    const parser = new telnet.TelnetParser({
      data: (bytes) => this.#keep(bytes),
      negotiation: (verb, option) => this.#reply(verb, option),
      subnegotiation: (body) => this.#hear(body),
    });
    try {
      for (let data; (data = await this.socket.read());) {
        parser.push(data.bytes);
        this.#changed();
      }
      this.#over = {};
    } catch (cause) {
      const why = "the server does not keep to Telnet";
      this.#over = {
        error: cause instanceof RangeError
          ? new SystemError("EPROTO", `${why}: ${cause.message}`, { cause })
          : cause,
      };
    }
    this.#changed();
  }

  #changed(): void {
    const receiver = this.#receiver;
    if (receiver && (this.#input.size > 0 || this.#over)) {
      this.#receiver = undefined;
      receiver.resolve(Promise.try(() => this.receive()));
    }
    this.#onChanged.emit();
    this.#review();
  }

  /** A read that is stopped leaves input in the kernel, and holds no process. */
  #review(): void {
    const asked = this.#receiver !== undefined && this.#receiverWanted;
    const ahead = this.#waits + this.#dropping > 0 && this.#weight < MAX_AHEAD;
    this.socket.stopRead(!asked && !ahead);
  }

  #keep(bytes: Uint8Array): void {
    if (this.#dropping > 0) return;
    const data = new Data(bytes);
    this.#input.push(data);
    this.#weight += weigh(data);
  }

  #reply(verb: number, option: number): void {
    const proposed = verb === DO || verb === WILL;
    const ours = verb === DO || verb === DONT ? WILL : DO;
    if (ours === WILL && option === COM_PORT_OPTION) this.#agreed = proposed;
    const stance = this.#stances.get(ours * 256 + option) ?? false;
    // To confirm what already holds would start an endless exchange.
    if (proposed === stance) return;
    if (++this.#replies > MAX_REPLIES) {
      throw new RangeError(`it has negotiated over ${MAX_REPLIES} times`);
    }
    this.#declare(ours, option, proposed && OPTIONS.includes(option));
  }

  #declare(verb: number, option: number, yes: boolean): void {
    this.#stances.set(verb * 256 + option, yes);
    const no = verb === WILL ? WONT : DONT;
    this.#post(Uint8Array.of(IAC, yes ? verb : no, option));
  }

  #hear(body: Uint8Array): void {
    if (body[0] !== COM_PORT_OPTION || body.length < 2) return;
    const command = body[1]! - rfc.SERVER;
    if (command === rfc.FLOWCONTROL_SUSPEND) this.#suspended = true;
    if (command === rfc.FLOWCONTROL_RESUME) this.#suspended = false;
    if (body.length < 3) return;
    if (command === rfc.NOTIFY_MODEMSTATE) return this.#note(body[2]!);
    const [subject, got] = rfc.decodeSetting(command, body.subarray(2)) ?? [];
    const exchange = this.#exchanges.get(subject!);
    if (!exchange?.owed) return;
    exchange.owed--;
    if (rfc.grants(exchange.asked, got)) {
      exchange.outcome = true;
    } else if (exchange.owed === 0) {
      const asked = rfc.describeSetting(exchange.asked);
      const why = `the server refuses ${asked} (it has ${show(got)})`;
      exchange.outcome = new SystemError("EINVAL", why);
      if (!exchange.awaited) this.#host.refused(exchange.outcome);
    }
  }

  #note(state: number): void {
    const before = this.signals;
    const now = this.signals = rfc.decodeModemState(state);
    if (before && JSON.stringify(before) !== JSON.stringify(now)) {
      this.#host.signalsChanged({ ...now });
    }
  }

  /** A write that fails closes the socket, which the reading then reports. */
  #post(bytes: Uint8Array): void {
    this.socket.write(bytes).catch(ignore);
  }

  async #answer(
    arrived: () => boolean,
    what: string,
    signal?: AbortSignal,
  ): Promise<void> {
    const late = new AbortController();
    using _watchdog = new Watchdog(this.#host.patience(), () => {
      const why = `the server did not answer ${what}`;
      late.abort(new SystemError("ETIMEDOUT", why));
    });
    await abortable(this.#until(arrived, late.signal), signal)
      .finally(() => late.abort());
  }

  async #until(reached: () => boolean, signal: AbortSignal): Promise<void> {
    while (!reached()) {
      if (this.#over) {
        throw this.#over.error ??
          new SystemError("ECONNRESET", "the server closed the connection");
      }
      await this.#listening(this.#onChanged.wait({ signal }));
    }
  }

  #listening<T>(wait: Promise<T>): Promise<T> {
    this.#waits++;
    this.#review();
    return wait.finally(() => {
      this.#waits--;
      this.#review();
    });
  }
}
