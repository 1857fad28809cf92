/** The three kinds of read, each as a rule for how much input it takes. */
import { checkInteger } from "../../_internal/checks.ts";
import { Marker } from "../../_internal/marker.ts";
import type { Queue } from "../../_internal/queue.ts";
import type { Data } from "./data.ts";

const MAX_READ = 2 ** 30;
const MAX_MARKERS = 256;

/** Why a read cannot be served: an error's code, and its reason. */
export type Refusal = readonly [code: string, why: string];

/** What one read asks for. */
export interface Demand {
  /** How many of the held bytes it takes, or undefined until more have come. */
  measure(held: Queue<Data>): number | Refusal | undefined;
  /** Forgets what it has seen. Only a demand that gathers pieces has it. */
  restart?(): void;
}

const NEXT: Demand = { measure: (held) => held.first!.size };

/** The next piece, or the first `maxBytes` of a stream's. */
export function nextPiece(isStream: boolean, limit?: number): Demand {
  const maxBytes = checkInteger("maxBytes", limit ?? Infinity, 1);
  if (maxBytes === Infinity) return NEXT;
  return {
    measure({ first }): number | Refusal {
      const { size } = first!;
      if (isStream || size <= maxBytes) return Math.min(size, maxBytes);
      const remedy = `raise maxBytes from ${maxBytes}`;
      return ["EMSGSIZE", `the next message has ${size} bytes (${remedy})`];
    },
  };
}

export function exactly(size: number): Demand {
  checkInteger("size", size, 0, MAX_READ);
  return gather(() => (bytes, before) =>
    before + bytes.length >= size ? size : undefined
  );
}

export function upTo(
  markers: Uint8Array | string | readonly (Uint8Array | string)[],
  maxBytes = 2 ** 20,
): Demand {
  checkInteger("maxBytes", maxBytes, 1, MAX_READ);
  const all = [markers].flat().map((marker) => new Marker("marker", marker));
  checkInteger("markers.length", all.length, 1, MAX_MARKERS);
  return gather(() => {
    const matched = all.map(() => 0);
    return (bytes, before) => {
      const end = Math.min(bytes.length, maxBytes - before);
      for (let i = 0; i < end; i++) {
        for (let k = 0; k < all.length; k++) {
          matched[k] = all[k]!.step(matched[k]!, bytes[i]!);
          if (matched[k] === all[k]!.length) return before + i + 1;
        }
      }
      if (before + end < maxBytes) return undefined;
      return [
        "EMSGSIZE",
        `no marker came in ${maxBytes} bytes (raise maxBytes)`,
      ];
    };
  });
}

/** Looks at one more piece, which follows `before` bytes. */
type Scan = (bytes: Uint8Array, before: number) => number | Refusal | undefined;

/** Shows each held piece to a scan once, so that a trickle takes linear time. */
function gather(begin: () => Scan): Demand {
  let [scan, pieces, size] = [begin(), 0, 0];
  return {
    measure(held): number | Refusal | undefined {
      while (pieces < held.size) {
        const { bytes } = held.at(pieces++)!;
        const verdict = scan(bytes, size);
        if (verdict !== undefined) return verdict;
        size += bytes.length;
      }
    },
    restart: () => void ([scan, pieces, size] = [begin(), 0, 0]),
  };
}
