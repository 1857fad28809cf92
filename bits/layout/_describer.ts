/** A decoder that notes every leaf that it passes. */
import { abridge, escape, show } from "../../_internal/show.ts";
import { Decoder, type Decodes, type Scope } from "../interpreter/_decoder.ts";
import { type Leaf, readLeaf } from "../interpreter/_decoder.ts";
import { type Key, pathOf } from "../interpreter/_fault.ts";
import type { FieldDescription, LayoutDescription } from "./types.ts";

export class Describer extends Decoder {
  override takesBatches = false;
  readonly #rows: FieldDescription[] = [];
  readonly #keys: Key[] = [];

  get description(): LayoutDescription {
    const rows = this.#rows;
    return Object.defineProperty(rows, "toString", { value: () => dump(rows) });
  }

  override part(key: Key, node: Decodes, scope: Scope) {
    this.#keys.push(key);
    const value = super.part(key, node, scope);
    this.#keys.pop();
    return value;
  }

  override value(node: Decodes, scope: Scope) {
    const bitOffset = this.position;
    const value = super.value(node, scope);
    const bits = this.position - bitOffset;
    const leaf = { lsb: node.lsb ?? false, read: node.raw?.bind(node) };
    const raw = leaf.read &&
      readLeaf(leaf as Leaf, this.bytes, bitOffset, bits, this.end) as
        | string
        | undefined;
    if (raw !== undefined) {
      const path = pathOf(this.#keys);
      this.#rows.push({ path, bitOffset, bits, raw, value });
    }
    return value;
  }
}

function dump(rows: FieldDescription[]): string {
  const table = [
    ["at", "bits", "field", "value", "raw"],
    ...rows.map((
      { bitOffset, bits, path, value, raw },
    ) => [
      `${bitOffset}`,
      `${bits}`,
      escape(path),
      showValue(value),
      abridge(raw),
    ]),
  ];
  const widths = table.reduce(
    (widths, row) => widths.map((width, i) => Math.max(width, row[i]!.length)),
    [0, 0, 0, 0, 0],
  );
  const pad = (cell: string, i: number) =>
    i < 2 ? cell.padStart(widths[i]!) : cell.padEnd(widths[i]!);
  return table.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

function showValue(value: unknown): string {
  if (!(value instanceof Uint8Array)) {
    return value === undefined ? "" : show(value);
  }
  const hex = (byte: number) => byte.toString(16).padStart(2, "0");
  return abridge(Array.from(value.subarray(0, 32), hex).join(" "));
}
