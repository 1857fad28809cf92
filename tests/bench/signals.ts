/** Emitting, connecting and disconnecting, against other event emitters. */
import { compare, rate, type Round } from "./_harness.ts";
import { countingSlots, libraries, type Library } from "./signals/emitters.ts";
import { seeded } from "../_support.ts";

const SLOT_CALLS = 500_000;

function each(round: (library: Library) => Round): Record<string, Round> {
  return Object.fromEntries(
    Object.entries(libraries()).map(([name, it]) => [name, round(it)]),
  );
}

/** `signals` live signals, with `width` slots each, that no two share. */
function emitting(signals: number, width: number, bodies?: number) {
  return each((library) => {
    const { slots, check } = countingSlots(signals * width, bodies);
    const emitters = Array.from({ length: signals }, library.create);
    slots.forEach((slot, i) =>
      library.connect(emitters[Math.floor(i / width)], slot)
    );
    const passes = Math.ceil(SLOT_CALLS / signals / Math.max(width, 1));
    return rate(passes * signals, () => {
      library.emitAll(emitters, passes);
      check(passes);
    });
  });
}

function shortLived(library: Library): Round {
  const { slots, check } = countingSlots(3);
  const count = 20_000;
  return rate(count, () => {
    for (let i = 0; i < count; i++) {
      const emitter = library.create();
      for (const slot of slots) library.connect(emitter, slot);
      library.emitAll([emitter], 1);
    }
    check(count);
  });
}

/** Nanoseconds for one disconnect, in random order, out of `width` slots. */
function disconnecting(library: Library, width: number): Round {
  const total = 10_000;
  const random = seeded(width);
  return () => {
    let calls = 0;
    const emitters = Array.from({ length: total / width }, library.create);
    const disconnects = emitters.flatMap((emitter) =>
      Array.from({ length: width }, () => ({
        key: random(2 ** 30),
        disconnect: library.connect(emitter, (_a, _b) => void calls++),
      })).sort((a, b) => a.key - b.key)
    );
    const start = performance.now();
    for (const { disconnect } of disconnects) disconnect();
    const elapsed = performance.now() - start;
    library.emitAll(emitters, 1);
    if (calls > 0) throw new Error("A disconnected slot was called");
    return elapsed * 1e6 / total;
  };
}

const emits = { unit: "emits/s", rounds: 31 };
const times = { unit: "ns", lowerIsBetter: true };

// First, while no library has yet seen a second signal: the best case for all.
await compare("Emit, 1 signal of 3 slots", emitting(1, 3), emits);
const targets = { eventemitter3: 1.2, tseep: 1 };
for (const width of [1, 3, 10]) {
  const title = `Emit, 64 signals of ${width} slot(s)`;
  const options = { ...emits, targets };
  await compare(`${title}, no code shared`, emitting(64, width), options);
  await compare(`${title}, 7 kinds of slot`, emitting(64, width, 7), options);
}
await compare("Emit, 64 signals of no slots", emitting(64, 0), emits);
await compare("Create, connect 3 slots, emit once", each(shortLived), {
  unit: "signals/s",
});

const ours = libraries().Patchbay!;
await compare("Disconnect 10,000 slots, by the size of their signals", {
  "1 signal of 10,000": disconnecting(ours, 10_000),
  "100 signals of 100": disconnecting(ours, 100),
}, { ...times, rounds: 31 });
await compare(
  "Disconnect, 10,000 slots",
  each((library) => disconnecting(library, 10_000)),
  { ...times, rounds: 3 },
);
