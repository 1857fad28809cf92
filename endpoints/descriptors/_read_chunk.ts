/** Reads from byte streams. Null is the end, and undefined is nothing yet. */
import { HUNG_UP, pollNow, read, READABLE } from "../os/_os.ts";

const scratch = new Uint8Array(64 * 1024);

export function readChunk(fd: number): Uint8Array | null | undefined {
  const count = read(fd, scratch);
  if (count === undefined) return undefined;
  return count === 0 ? null : scratch.slice(0, count);
}

/** A FIFO also reads as ended before its first writer, but has not hung up. */
export function readPipeChunk(fd: number): Uint8Array | null | undefined {
  const chunk = readChunk(fd);
  if (chunk !== null) return chunk;
  return pollNow(fd, READABLE) === HUNG_UP ? null : undefined;
}
