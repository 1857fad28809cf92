/** The emission table against the real libsigc++, where that is installed. */
import { assertEquals, assertThrows } from "@std/assert";
import { join } from "node:path";
import { AccumulatedSignal, Signal } from "@patchbay/core/signals";
import { exists, lacks, Program, skipUnless, tempDir } from "../_support.ts";

type Say = (value: unknown) => void;

function untilFalse() {
  return new AccumulatedSignal<[], boolean, number>((results) => {
    let count = 0;
    for (const result of results) {
      if (!result) break;
      count++;
    }
    return count;
  });
}

/** The cases of sigc/emission_table.cc. */
const CASES: Record<string, (s: Signal, say: Say) => void> = {
  "connect during emit"(s, say) {
    let depth = 0;
    s.connect(() => {
      say("a");
      if (depth++ > 0) return;
      s.connect(() => say("new"));
      s.emit();
    });
    s.connect(() => say("b"));
    s.emit();
  },
  "disconnect in a nested emit"(s, say) {
    let depth = 0;
    s.connect(() => depth++ === 0 ? s.emit() : b.disconnect());
    const b = s.connect(() => say("b"));
    s.connect(() => say("c"));
    s.emit();
  },
  "block and unblock during emit"(s, say) {
    s.connect(() => [b.block(), c.unblock()].forEach(say));
    const b = s.connect(() => say("b"));
    const c = s.connect(() => say("c"));
    c.block();
    s.emit();
  },
  "clear during emit"(s, say) {
    s.connect(() => (say("a"), s.clear()));
    s.connect(() => say("b"));
    s.emit();
    say(s.size);
  },
  "a slot throws"(s, say) {
    let calls = 0;
    s.connect(() => {
      if (calls++ === 0) throw new Error("caught");
    });
    s.connect(() => say("b"));
    say(assertThrows(() => s.emit(), Error).message);
    s.emit();
  },
  "connected twice"(s, say) {
    const slot = () => say("a");
    const first = s.connect(slot);
    s.connect(slot);
    s.emit();
    first.disconnect();
    s.emit();
  },
  "signal block"(s, say) {
    say(s.blocked);
    s.connect(() => say("a"));
    s.block();
    s.block();
    say(s.blocked);
    s.connect(() => say("b"));
    say(s.blocked);
    say(s.size);
    s.emit();
    s.unblock();
    s.emit();
  },
  "last result"(_, say) {
    const s = new Signal<[], number>();
    s.connect(() => 1);
    s.connect(() => 2);
    s.connect(() => 3).block();
    say(s.emit());
  },
  "accumulator"(_, say) {
    const s = untilFalse();
    say(s.emit());
    s.connect(() => (say("a"), true));
    s.connect(() => (say("b"), false));
    s.connect(() => (say("c"), true));
    say(s.emit());
  },
  "accumulator and a blocked slot"(_, say) {
    const s = untilFalse();
    s.connect(() => true);
    s.connect(() => true).block();
    say(s.emit());
  },
  "size during emit"(s, say) {
    s.connect(() => (say(s.size), b.disconnect(), say(s.size)));
    const b = s.connect(() => {});
    s.emit();
  },
  "result of no slots": (_, say) => say(new Signal<[], number>().emit()),
};

const ON_PURPOSE = {
  "accumulator and a blocked slot": { ours: "1", theirs: "2" },
  "size during emit": { ours: "2 1", theirs: "3 3" },
  "result of no slots": { ours: "undefined", theirs: "0" },
};

async function runOriginal(): Promise<Record<string, string>> {
  using folder = tempDir();
  const source = join(import.meta.dirname!, "sigc", "emission_table.cc");
  const script =
    'g++ -std=c++17 "$0" $(pkg-config --cflags --libs sigc++-3.0) && ./a.out';
  const { code, stdout, stderr } = await new Program(
    "sh",
    ["-c", script, source],
    { cwd: folder.path },
  ).done;
  assertEquals(code, 0, stderr);
  return Object.fromEntries(
    stdout.trim().split("\n").map((l) => l.split(": ")),
  );
}

Deno.test(
  "Signal emits as libsigc++ does, but for the documented differences",
  {
    ignore: lacks("g++") || lacks("pkg-config") ||
      skipUnless(exists("/usr/include/sigc++-3.0")),
  },
  async () => {
    const original = await runOriginal();
    assertEquals(Object.keys(original), Object.keys(CASES));
    const differences = Object.entries(CASES).flatMap(([name, run]) => {
      const said: string[] = [];
      run(new Signal(), (value) => said.push(String(value)));
      const [ours, theirs] = [said.join(" "), original[name]];
      return ours === theirs ? [] : [[name, { ours, theirs }]];
    });
    assertEquals(Object.fromEntries(differences), ON_PURPOSE);
  },
);
