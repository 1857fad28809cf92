/** Random programs, whose slots change their own signal, against a model. */
import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { AccumulatedSignal, Signal } from "@patchbay/core/signals";

interface Entry {
  slot: () => number;
  once?: boolean;
  connected: boolean;
  blocked: boolean;
}

/** The emission table, as plainly as it can be written. */
class Model {
  #entries: Entry[] = [];

  constructor(readonly resultsWanted = Infinity) {}

  get size() {
    return this.#live().length;
  }

  get blocked() {
    return this.#live().every((entry) => entry.blocked);
  }

  connect(slot: () => number, { once = false, first = false }) {
    const entry = { slot, once, connected: true, blocked: false };
    this.#entries[first ? "unshift" : "push"](entry);
    return {
      disconnect: (): void => void (entry.connected = false),
      block(shouldBlock: boolean) {
        const wasBlocked = entry.connected && entry.blocked;
        entry.blocked = shouldBlock;
        return wasBlocked;
      },
    };
  }

  block(shouldBlock: boolean) {
    for (const entry of this.#entries) entry.blocked = shouldBlock;
  }

  clear() {
    for (const entry of this.#entries) entry.connected = false;
  }

  emit() {
    return this.#run(this.#live());
  }

  emitReverse() {
    return this.#run(this.#live().reverse());
  }

  #live() {
    return this.#entries.filter((entry) => entry.connected);
  }

  #run(entries: Entry[]) {
    const results = [];
    for (const entry of entries) {
      if (!entry.connected || entry.blocked) continue;
      if (entry.once) entry.connected = false;
      if (results.push(entry.slot()) === this.resultsWanted) break;
    }
    return results.at(-1);
  }
}

type Subject = Omit<Model, "resultsWanted">;

const ACTIONS = [
  ...["connect", "connect", "connect", "connect", "emit", "emit", "emit"],
  ...["disconnect", "disconnect", "disconnectRun", "block", "blockAll"],
  ...["emitReverse", "clear", "throw"],
];

const step = fc.record({
  action: fc.constantFrom(...ACTIONS),
  target: fc.nat(40),
  flag: fc.boolean(),
  once: fc.nat(4).map((n) => n === 0),
  /** How many of the following steps a connected slot takes at each call. */
  appetite: fc.nat(3),
});
type Step = typeof step extends fc.Arbitrary<infer T> ? T : never;

function trace(subject: Subject, program: Step[]): unknown[] {
  const log: unknown[] = [];
  const steps = [...program];
  const connections: ReturnType<Subject["connect"]>[] = [];

  function connect({ appetite, once, flag }: Step) {
    const id = connections.length;
    connections.push(subject.connect(() => {
      log.push(`slot ${id}`);
      for (let i = 0; i < appetite; i++) perform(id);
      return id;
    }, { once, first: flag }));
  }

  function perform(self: number) {
    const next = steps.shift();
    if (!next) return;
    const { action, target, flag } = next;
    const chosen = connections[target % connections.length];
    if (action === "connect") connect(next);
    if (action === "emit") log.push(subject.emit());
    if (action === "emitReverse") log.push(subject.emitReverse());
    if (action === "disconnect") chosen?.disconnect();
    if (action === "disconnectRun") {
      connections.slice(self, self + 3).forEach((each) => each.disconnect());
    }
    if (action === "block") log.push(chosen?.block(flag));
    if (action === "blockAll") subject.block(flag);
    if (action === "clear") subject.clear();
    if (action === "throw") throw new Error(`thrown ${target}`);
    log.push([subject.size, subject.blocked]);
  }

  while (steps.length > 0) {
    try {
      perform(0);
    } catch (error) {
      log.push(String(error));
    }
  }
  return log;
}

async function agrees(create: () => Subject, resultsWanted?: number) {
  const programs = fc.array(step, { maxLength: 120, size: "max" });
  const property = fc.property(programs, (program) => {
    const expected = trace(new Model(resultsWanted), program);
    assertEquals(trace(create(), program), expected);
  });
  await fc.assert(property, { seed: 6, numRuns: 1000 });
}

Deno.test("Signal follows the emission table under any re-entrant program", async () => {
  await agrees(() => new Signal<[], number>());
});

Deno.test("AccumulatedSignal follows it too, and stops with its accumulator", async () => {
  const lastOfThree = ([a, b, c]: Iterable<number>) => c ?? b ?? a;
  await agrees(() => new AccumulatedSignal(lastOfThree), 3);
});
