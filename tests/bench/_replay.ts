import { Endpoint } from "@patchbay/core/endpoints";

/** Gives bytes from memory, 4 KiB at a time, so that no kernel is measured. */
export class Replay extends Endpoint {
  readonly kind = "stream";
  readonly #bytes: Uint8Array;
  #at = 0;

  constructor(bytes: Uint8Array) {
    super();
    this.#bytes = bytes;
  }
  protected openTransport() {}
  protected closeTransport() {}
  protected send() {}
  protected receive() {
    if (this.#at >= this.#bytes.length) return null;
    return this.#bytes.subarray(this.#at, this.#at += 4096);
  }
}
