/** Each library behind one interface, and slots that prove they were called. */
import { EventEmitter } from "node:events";
import { Signal } from "@patchbay/core/signals";
import { peer } from "../_harness.ts";

export type Listener = (a: number, b: number) => void;

export interface Library<T = unknown> {
  create(): T;
  /** Returns the function that disconnects. */
  connect(emitter: T, slot: Listener): () => void;
  /** Emits `(1, 2)` on each emitter in turn, `passes` times. */
  emitAll(emitters: T[], passes: number): void;
}

/**
 * Compiles a function with type feedback of its own. Closures made by one
 * expression share theirs, and the optimizer treats them as one function.
 */
let compiled = 0;
function compile<F>(source: string, scope: Record<string, unknown> = {}): F {
  const body = `return ${source} // ${compiled++}`;
  return new Function(...Object.keys(scope), body)(...Object.values(scope));
}

function emitLoop<T>(args: string): Library<T>["emitAll"] {
  return compile(`(emitters, passes) => {
    for (let pass = 0; pass < passes; pass++) {
      for (let i = 0; i < emitters.length; i++) emitters[i].emit(${args});
    }
  }`);
}

/** Distinct slots, made from `bodies` functions. Each adds to its own total. */
export function countingSlots(count: number, bodies = count) {
  const totals = new Int32Array(count);
  const source = "(index) => (a, b) => { totals[index] += a + b; }";
  const makers = Array.from(
    { length: bodies },
    () => compile<(index: number) => Listener>(source, { totals }),
  );
  const slots = Array.from(totals, (_, i) => makers[i % bodies]!(i));
  const check = (calls: number) => {
    if (totals.some((total) => total !== 3 * calls)) {
      throw new Error(`A slot was not called exactly ${calls} times`);
    }
    totals.fill(0);
  };
  return { slots, check };
}

function patchbay(): Library<Signal<[number, number]>> {
  return {
    create: () => new Signal(),
    connect(signal, slot) {
      const connection = signal.connect(slot);
      return () => connection.disconnect();
    },
    emitAll: emitLoop("1, 2"),
  };
}

function nodeStyle(Emitter: typeof EventEmitter): Library<EventEmitter> {
  return {
    create() {
      const emitter = new Emitter();
      if (Emitter === EventEmitter) emitter.setMaxListeners(0);
      return emitter;
    },
    connect(emitter, slot) {
      emitter.on("event", slot);
      return () => emitter.off("event", slot);
    },
    emitAll: emitLoop('"event", 1, 2'),
  };
}

export function libraries(): Record<string, Library> {
  return {
    "Patchbay": patchbay(),
    "eventemitter3": nodeStyle(peer("eventemitter3")),
    "tseep": nodeStyle(peer("tseep").EventEmitter),
    "tseep without eval": nodeStyle(peer("tseep/lib/ee-safe").EventEmitter),
    "node:events": nodeStyle(EventEmitter),
  };
}
