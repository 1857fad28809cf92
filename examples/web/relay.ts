import type { Endpoint } from "@patchbay/core";

const MAX_PAGES = 64;
/** The past that a new page is sent is this many blocks of 64 KiB. */
const [BLOCKS, BLOCK] = [64, 64 * 1024];
/** A page that is this far behind is dropped, and starts afresh. */
const MAX_BEHIND = 2 * BLOCKS * BLOCK;

/** Sends each frame to every page. A new page first gets the last 4 MiB. */
export class Relay {
  readonly #pages = new Set<Endpoint>();
  readonly #past: { bytes: Uint8Array; size: number }[] = [];

  get full(): boolean {
    return this.#pages.size >= MAX_PAGES;
  }

  /** What a page sends is read and dropped, so none can command the receiver. */
  add(page: Endpoint): void {
    this.#pages.add(page);
    page.onClosed.connect(() => void this.#pages.delete(page));
    page.start().catch(() => this.#drop(page));
    for (const { bytes, size } of this.#past) {
      this.#write(page, bytes.subarray(0, size));
    }
  }

  send(frame: Uint8Array): void {
    let block = this.#past.at(-1);
    if (!block || block.size + frame.length > BLOCK) {
      block = { bytes: new Uint8Array(BLOCK), size: 0 };
      if (this.#past.push(block) > BLOCKS) this.#past.shift();
    }
    block.bytes.set(frame, block.size);
    block.size += frame.length;
    for (const page of this.#pages) this.#write(page, frame);
  }

  #write(page: Endpoint, bytes: Uint8Array): void {
    if (page.queuedBytes > MAX_BEHIND) return this.#drop(page);
    page.write(bytes).catch(() => this.#drop(page));
  }

  #drop(page: Endpoint): void {
    if (this.#pages.delete(page)) page.close({ force: true });
  }
}
