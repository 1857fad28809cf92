import { SERVICES } from "../core/_layer.ts";
import type { Data } from "../core/data.ts";
import { UdpEndpoint } from "./udp_endpoint.ts";
import type { UdpEndpointOptions } from "./udp_options.ts";

/** Hears everyone and answers the first sender, for whom writes wait. */
export class UdpListener extends UdpEndpoint {
  /** The first datagram, which a write may have asked for before any read. */
  #first?: Promise<Data>;
  #reading = false;
  #writing = false;

  constructor(options: UdpEndpointOptions) {
    super(options);
    this[SERVICES].vacant = () => !this.remote;
  }

  protected override async closeTransport(): Promise<void> {
    this.#first = this.remote = undefined;
    this.#reading = this.#writing = false;
    await super.closeTransport();
  }

  protected override receive(): Promise<Data> {
    if (this.remote && !this.#first) return super.receive();
    return this.#meet().finally(() => this.#first = undefined);
  }

  protected override async send(data: Data): Promise<void> {
    if (!this.remote) {
      this.#writing = true;
      super.refTransport(true);
      await this.#meet();
      this.#writing = false;
      super.refTransport(this.#reading);
    }
    await super.send(data);
  }

  protected override refTransport(wanted: boolean): void {
    this.#reading = wanted;
    super.refTransport(wanted || this.#writing);
  }

  #meet(): Promise<Data> {
    return this.#first ??= Promise.resolve(super.receive()).then((data) => {
      this.remote ??= data.from;
      return data;
    });
  }
}
