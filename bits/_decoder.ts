/** The interpreter's decoding half. It alone words the errors. */
import { type Batch, readBatch } from "./_batch.ts";
import { Fault, type Key, toLayoutError, within } from "./_fault.ts";
import { readRaw, toCount, verifyChecksum } from "./_leaves.ts";
import { MAX_ITEMS, setField } from "./_nodes.ts";
import type { ArrayNode, Fields, Node, RunNode } from "./_nodes.ts";
import type { StructNode, VariantNode } from "./_nodes.ts";
import { plural, quote, show } from "../_internal/show.ts";

/** Items of no width that a message may have, beyond one for each bit. */
const FREE_EMPTY_ITEMS = 65_536;

export class Decoder {
  readonly bytes: Uint8Array;
  position = 0;
  readonly #end: number = 0;
  /** The bits that a `rest` leaves for the fields after it. */
  #reserved = 0;
  /** Counted over the message, or nested arrays could multiply them. */
  #emptyItems = 0;

  constructor(bytes: Uint8Array, position: number) {
    this.bytes = bytes;
    this.position = position;
    this.#end = bytes.length * 8;
    this.#emptyItems = this.#remaining + FREE_EMPTY_ITEMS;
  }

  message(root: StructNode): Fields {
    try {
      return this.#struct(root);
    } catch (error) {
      throw toLayoutError(error, "decode");
    }
  }

  #struct({ members, Blank }: StructNode): Fields {
    const record = new Blank();
    const start = this.position;
    let extent = start;
    for (let i = 0; i < members.length;) {
      const { name, node, at, reserved, batch } = members[i]!;
      if (at !== undefined) this.position = start + at;
      if (batch !== undefined && this.takesBatch(batch)) {
        readBatch(batch, this.bytes, this.#take(batch.bits), record);
        i += batch.entries.length;
      } else {
        this.#reserved += reserved;
        const value = this.part(name, node, record, start);
        this.#reserved -= reserved;
        if (value !== undefined) setField(record, name, value);
        i++;
      }
      extent = Math.max(extent, this.position);
    }
    this.position = extent;
    return record;
  }

  /** If not, its members go one by one, and the one that is cut gets named. */
  protected takesBatch(batch: Batch): boolean {
    return this.position + batch.bits <= this.#end;
  }

  /** Decodes a member or an item. `record` and `start` are its layout's. */
  protected part(key: Key, node: Node, record: Fields, start: number): unknown {
    const offset = this.position;
    try {
      return this.value(node, record, start);
    } catch (error) {
      throw within(error, key, offset);
    }
  }

  protected value(node: Node, record: Fields, start: number): unknown {
    switch (node.kind) {
      case "scalar":
        return node.codec.decode(
          readRaw(node, this.bytes, this.#take(node.bits)),
        );
      case "padding":
        return void this.#take(node.size.min);
      case "struct":
        return this.#struct(node);
      case "run":
        return this.#run(node, record);
      case "array":
        return this.#array(node, record, start);
      case "variant":
        return this.value(caseOf(node, record[node.tag.name]), record, start);
      case "optional":
        if (!record[node.flag.name]) return void this.#take(0);
        return this.value(node.item, record, start);
      case "checksum": {
        const offset = this.#take(node.size.min);
        return verifyChecksum(node, this.bytes, start, offset);
      }
    }
  }

  #run(node: RunNode, record: Fields): unknown {
    const { count: quantity, unit } = node;
    const count = quantity === "rest"
      ? Math.floor(this.#rest / unit)
      : countOf(quantity, record);
    return node.read(this.bytes, this.#take(count * unit), count, node.lsb);
  }

  #array(node: ArrayNode, record: Fields, start: number): unknown[] {
    const { count: quantity, item } = node;
    const { min } = item.size;
    const items: unknown[] = [];
    this.#take(0);
    if (quantity === "rest") {
      // Under a byte that cannot hold an item is the last byte's padding.
      while (this.#rest >= Math.min(Math.max(min, 1), 8)) {
        const before = this.position;
        checkItemCount(items.length + 1);
        items.push(this.part(items.length, item, record, start));
        if (this.position === before) {
          throw new Fault("an item of no width never reaches the end");
        }
      }
      return items;
    }
    const count = countOf(quantity, record);
    const least = typeof quantity === "number" ? min : Math.max(min, 1);
    if (min === 0) this.#emptyItems -= count;
    if (count * least > this.#remaining || this.#emptyItems < 0) {
      const room = plural(this.#remaining, "bit");
      throw new Fault(`a count of ${count} is too large for the ${room} left`);
    }
    checkItemCount(count);
    for (let i = 0; i < count; i++) {
      items.push(this.part(i, item, record, start));
    }
    return items;
  }

  get #remaining(): number {
    return Math.max(this.#end - this.position, 0);
  }

  get #rest(): number {
    return Math.max(this.#remaining - this.#reserved, 0);
  }

  /** Moves past the next bits, and returns their offset. */
  #take(bits: number): number {
    const offset = this.position;
    if (offset + bits > this.#end) {
      throw new Fault(
        `needs ${plural(bits, "bit")}, but the input ends at bit ${this.#end}`,
      );
    }
    this.position = offset + bits;
    return offset;
  }
}

export function caseOf(node: VariantNode, tag: unknown): Node {
  const chosen = node.cases.get(tag) ?? node.otherwise;
  if (chosen) return chosen;
  throw new Fault(`no variant for ${quote(node.tag.name)} = ${show(tag)}`);
}

export function checkItemCount(count: number): void {
  if (count <= MAX_ITEMS) return;
  throw new Fault(`${count} items are over the limit of ${MAX_ITEMS}`);
}

function countOf(quantity: number | { name: string }, record: Fields): number {
  return typeof quantity === "number"
    ? quantity
    : toCount(record[quantity.name]);
}
