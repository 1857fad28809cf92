import {
  PixbufAnimation,
  type PixbufError,
  type PixbufStreamOptions,
} from "@patchbay/core/pixbuf";
import { checksum } from "../_support.ts";

/** A file in pieces of the sizes that `next` gives. */
export function* piecesOf(
  file: Uint8Array,
  next: () => number,
): Generator<Uint8Array> {
  for (let at = 0; at < file.length;) yield file.subarray(at, at += next());
}

export function idOf({ staticImage }: PixbufAnimation): number {
  return checksum(staticImage!);
}

/** What a stream gives: a number for each image, and the errors. */
export async function split(
  stream: ReadableStream<Uint8Array>,
  options?: PixbufStreamOptions,
) {
  const errors: PixbufError[] = [];
  const onError = (error: PixbufError) => void errors.push(error);
  const ids = await Array.fromAsync(
    PixbufAnimation.allFromStream(stream, { ...options, onError }),
    idOf,
  );
  return { ids, errors };
}
