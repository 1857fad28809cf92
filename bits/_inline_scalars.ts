/** Code that reads and writes one scalar in the array `bytes`. */
import { byteIndex, toSigned } from "./_access.ts";
import { readRaw, writeRaw } from "./_leaves.ts";
import type { ScalarNode } from "./_nodes.ts";
import type { Place } from "./_place.ts";
import type { Source } from "./_source.ts";

/** One byte's share of a field. */
interface Piece {
  byte: string;
  /** The field's bits in the byte. */
  mask: number;
  /** How far the byte is shifted left to reach its place in the raw value. */
  shift: number;
}

/** An expression for the decoded value. */
export function readScalar(
  node: ScalarNode,
  at: Place,
  source: Source,
): string {
  const { bits, codec } = node;
  const raw = piecesOf(node, at)?.map(readPiece).join(" | ");
  const unsigned = raw
    ? `((${raw})${bits === 32 ? " >>> 0" : ""})`
    : source.call(readRaw, source.constant(node), "bytes", at.bit);
  if (codec.type === "flag") return `${unsigned} === 1`;
  if (codec.type !== "integer") return source.call(codec.decode, unsigned);
  let value = unsigned;
  if (codec.signed) {
    value = bits <= 32
      ? `(${value} << ${32 - bits} >> ${32 - bits})`
      : source.call(toSigned, value, bits);
  }
  if (!codec.scaling) return value;
  const { scale, offset } = codec.scaling;
  return `${value} * ${source.constant(scale)} + ${source.constant(offset)}`;
}

/** Checks the value in a variable, and returns a variable with its raw bits. */
export function toRaw(node: ScalarNode, value: string, source: Source): string {
  const { bits, codec } = node;
  if (codec.type === "flag") {
    source.giveUpIf(`typeof ${value} !== "boolean"`);
    return source.variable(`${value} ? 1 : 0`);
  }
  if (codec.type !== "integer" || bits > 32) {
    return source.variable(source.call(codec.encode, value));
  }
  source.giveUpIf(`typeof ${value} !== "number"`);
  let raw = value;
  if (codec.scaling) {
    const scale = source.constant(codec.scaling.scale);
    const offset = source.constant(codec.scaling.offset);
    raw = source.variable(`Math.round((${value} - ${offset}) / ${scale})`);
  }
  const back = codec.signed ? ">>" : ">>>";
  source.giveUpIf(`${raw} << ${32 - bits} ${back} ${32 - bits} !== ${raw}`);
  return raw;
}

export function writeScalar(
  node: ScalarNode,
  at: Place,
  raw: string,
  source: Source,
): void {
  const pieces = piecesOf(node, at);
  if (!pieces) {
    const self = source.constant(node);
    return source.add(`${source.call(writeRaw, self, "bytes", at.bit, raw)};`);
  }
  for (const { byte, mask, shift } of pieces) {
    const share = shift < 0 ? `${raw} << ${-shift}` : `${raw} >> ${shift}`;
    const kept = `${byte} & ${0xff ^ mask} | ${share} & ${mask}`;
    source.add(`${byte} = ${mask === 0xff ? share : kept};`);
  }
}

function readPiece({ byte, mask, shift }: Piece): string {
  const share = mask === 0xff ? byte : `(${byte} & ${mask})`;
  return shift < 0 ? `${share} >> ${-shift}` : `${share} << ${shift}`;
}

/** Splits a field by byte, if that can be done in advance and in 32 bits. */
function piecesOf(node: ScalarNode, at: Place): Piece[] | undefined {
  const { bits, swapped } = node;
  const skip = at.offset & 7;
  if (!at.aligned || bits > 32 || node.codec.wide) return undefined;
  if (swapped && skip !== 0) return undefined;
  const lsb = node.lsb !== swapped;
  const pieces = [];
  for (let index = 0; index * 8 < skip + bits; index++) {
    const from = Math.max(skip - index * 8, 0);
    const to = Math.min(skip + bits - index * 8, 8);
    pieces.push({
      byte: `bytes[${at.base} + ${byteIndex(at.offset) + index}]`,
      mask: (1 << to - from) - 1 << (lsb ? from : 8 - to),
      shift: lsb ? index * 8 - skip : skip + bits - index * 8 - 8,
    });
  }
  return pieces;
}
