import type { EndpointError, Framing } from "@patchbay/core/endpoints";
import { bytesOf } from "../_support.ts";

/** What a framing finds in some pieces: messages, and the codes of errors. */
export function parse(
  { codec }: Framing,
  pieces: Iterable<Uint8Array | string>,
) {
  const found: (number[] | string)[] = [];
  const parser = codec.parser({
    message: (bytes) => found.push([...bytes]),
    error: (error) => found.push((error as EndpointError).code),
  });
  try {
    for (const piece of pieces) {
      parser.push(typeof piece === "string" ? bytesOf(piece) : piece);
    }
    parser.end();
  } catch (error) {
    found.push(`fatal ${(error as EndpointError).code}`);
  }
  return found;
}

export const parseText = (format: Framing, ...pieces: string[]) =>
  parse(format, pieces).map((item) =>
    typeof item === "string" ? `<${item}>` : String.fromCharCode(...item)
  );

export function* split(bytes: Uint8Array, sizes: number[]) {
  for (let start = 0, i = 0; start < bytes.length; i++) {
    yield bytes.subarray(start, start += sizes[i % sizes.length]!);
  }
}
