import { BitBuffer, Signal } from "@patchbay/core";
import { decodeMessage, type Message } from "./message.ts";
import { parseLine, type Sentence, unarmor } from "./sentence.ts";

/**
 * How many lines a message may wait for its next sentence. Ids come round
 * again, and a later message's end must not complete an old beginning.
 */
const PATIENCE = 256;

interface Unfinished {
  payload: string;
  lines: number[];
}

/** Turns lines of NMEA into AIS messages, and counts what it cannot use. */
export class Receiver {
  /** Emits each sentence whose checksum is right. */
  readonly onSentence: Signal<[text: string]> = new Signal();
  /** Emits each message, with the numbers of the lines that carried it. */
  readonly onMessage: Signal<[message: Message, lines: number[]]> =
    new Signal();
  readonly #skipped = new Map<string, number>();
  readonly #unfinished = new Map<string, Unfinished>();
  /** Room for the longest message that is decoded. */
  readonly #buffer = new BitBuffer(54);
  #line = 0;
  #messages = 0;

  /** Takes one line. Sentences of different senders are never joined. */
  push(line: string, sender = ""): void {
    this.#line++;
    if (this.#unfinished.size > 0) this.#dropUnfinished(this.#line - PATIENCE);
    const sentences = parseLine(line);
    if (sentences.length === 0 && line.trim() !== "") this.skip("not AIS");
    for (const sentence of sentences) {
      if (typeof sentence === "string") this.skip(sentence);
      else this.#take(sentence, sender);
    }
  }

  skip(reason: string, count = 1): void {
    this.#skipped.set(reason, (this.#skipped.get(reason) ?? 0) + count);
  }

  /** Ends the input, and says what came of it. */
  finish(): string {
    this.#dropUnfinished(Infinity);
    const skipped = [...this.#skipped].map(([reason, count]) =>
      `${count} ${reason}`
    );
    return `${this.#messages} messages; skipped: ${
      skipped.join(", ") || "nothing"
    }`;
  }

  #take(sentence: Sentence, sender: string): void {
    this.onSentence.emit(sentence.text);
    const whole = this.#join(sentence, sender);
    if (!whole) return;
    const message = decodeMessage(
      unarmor(whole.payload, sentence.fill, this.#buffer),
    );
    if (typeof message === "string") return this.skip(message);
    this.#messages++;
    this.onMessage.emit(message, whole.lines);
  }

  #join(
    { group, count, number, payload }: Sentence,
    sender: string,
  ): Unfinished | undefined {
    if (count === 1) return { payload, lines: [this.#line] };
    const key = `${sender},${group}`;
    if (number === 1) this.#drop(key);
    const message = this.#unfinished.get(key) ?? { payload: "", lines: [] };
    if (number !== message.lines.length + 1) {
      return void this.skip("orphan fragment");
    }
    message.payload += payload;
    message.lines.push(this.#line);
    if (number < count) return void this.#unfinished.set(key, message);
    this.#unfinished.delete(key);
    return message;
  }

  #dropUnfinished(beforeLine: number): void {
    for (const [key, { lines }] of this.#unfinished) {
      if (lines[0]! >= beforeLine) return;
      this.#drop(key);
    }
  }

  #drop(key: string): void {
    const message = this.#unfinished.get(key);
    if (message) this.skip("orphan fragment", message.lines.length);
    this.#unfinished.delete(key);
  }
}
