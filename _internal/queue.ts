/** First in, first out, in constant time however long it gets. */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #head = 0;
  #tail = 0;

  get size(): number {
    return this.#tail - this.#head;
  }

  get first(): T | undefined {
    return this.#items[this.#head];
  }

  set first(item: T) {
    this.#items[this.#head] = item;
  }

  /** A copy of what it holds. */
  get all(): T[] {
    return this.#items.slice(this.#head, this.#tail) as T[];
  }

  at(index: number): T | undefined {
    return this.#items[this.#head + index];
  }

  push(item: T): void {
    this.#items[this.#tail++] = item;
  }

  shift(): T | undefined {
    if (this.#head === this.#tail) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    if (this.#head === this.#tail) {
      this.#head = this.#tail = 0;
    } else if (this.#head > 4096 && this.#head > this.size) {
      this.#items = this.#items.slice(this.#head, this.#tail);
      this.#tail = this.#items.length;
      this.#head = 0;
    }
    return item;
  }

  /** Takes an item out of turn, in time proportional to those before it. */
  remove(item: T): void {
    const index = this.#items.indexOf(item, this.#head);
    if (index < 0) return;
    for (let i = index; i > this.#head; i--) {
      this.#items[i] = this.#items[i - 1];
    }
    this.shift();
  }

  /** Empties the queue, and returns what it held. */
  drain(): T[] {
    const items = this.all;
    this.#items = [];
    this.#head = this.#tail = 0;
    return items;
  }
}
