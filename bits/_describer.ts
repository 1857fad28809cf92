/** A decoder that notes every leaf that it passes. */
import { readBigUint } from "./_access.ts";
import { Decoder } from "./_decoder.ts";
import { type Key, pathOf } from "./_fault.ts";
import { readRaw } from "./_leaves.ts";
import type { Fields, Node, RunNode, StructNode } from "./_nodes.ts";
import { abridge, escape, show } from "../_internal/show.ts";
import type {
  FieldDescription,
  LayoutDescription,
} from "./layout_description.ts";

/** The most raw bits that are spelled out for one field. */
const MAX_RAW_BITS = 4096;

export function describe(
  root: StructNode,
  bytes: Uint8Array,
  offset: number,
): LayoutDescription {
  const describer = new Describer(bytes, offset);
  describer.message(root);
  const { rows } = describer;
  return Object.defineProperty(rows, "toString", { value: () => dump(rows) });
}

class Describer extends Decoder {
  readonly rows: FieldDescription[] = [];
  readonly #keys: Key[] = [];

  protected override takesBatch() {
    return false;
  }

  protected override part(key: Key, node: Node, record: Fields, start: number) {
    this.#keys.push(key);
    const value = super.part(key, node, record, start);
    this.#keys.pop();
    return value;
  }

  protected override value(node: Node, record: Fields, start: number) {
    const bitOffset = this.position;
    const value = super.value(node, record, start);
    const bits = this.position - bitOffset;
    const raw = this.#raw(node, bitOffset, bits);
    if (raw !== undefined) {
      this.rows.push({
        path: pathOf(this.#keys),
        bitOffset,
        bits,
        raw,
        value,
      });
    }
    return value;
  }

  #raw(node: Node, offset: number, bits: number): string | undefined {
    switch (node.kind) {
      case "scalar":
        return binary(readRaw(node, this.bytes, offset), bits);
      case "checksum":
        return this.#raw(node.stored, offset, bits);
      case "run":
        return this.#units(node, offset, bits);
      case "padding":
        return this.#units({ unit: MAX_RAW_BITS, lsb: node.lsb }, offset, bits);
      default:
        return undefined;
    }
  }

  #units(node: Pick<RunNode, "unit" | "lsb">, offset: number, bits: number) {
    const units = [];
    for (let done = 0; done < bits; done += node.unit) {
      if (done >= MAX_RAW_BITS) return `${units.join(" ")} …`;
      const width = Math.min(node.unit, bits - done);
      const unit = readBigUint(this.bytes, offset + done, width, node.lsb);
      units.push(binary(unit, width));
    }
    return units.join(" ");
  }
}

function binary(raw: number | bigint, bits: number): string {
  return raw.toString(2).padStart(bits, "0");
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
