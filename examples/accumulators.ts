#!/usr/bin/env -S deno run
/** Two ways to combine what slots return: a mean, and a veto. */
import { AccumulatedSignal } from "@patchbay/core";

function mean(results: Iterable<number>): number {
  const values = [...results];
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Slots after the first that returns false never run. */
function stopOnFalse(results: Iterable<boolean>): boolean {
  for (const result of results) if (!result) return false;
  return true;
}

const temperature = new AccumulatedSignal<[], number, number>(mean);
temperature.connect(() => 19);
temperature.connect(() => 20);
const inTheSun = temperature.connect(() => 24);

const celsius = () => `${temperature.emit().toFixed(1)} °C`;
console.log(`Mean of ${temperature.size} sensors: ${celsius()}`);
inTheSun.block();
console.log(`Mean without the one in the sun: ${celsius()}`);

const mayClose = new AccumulatedSignal<[file: string], boolean, boolean>(
  stopOnFalse,
);
mayClose.connect((file) => {
  const saved = file !== "draft.txt";
  console.log(`  editor: ${saved ? "yes" : "no, it has unsaved changes"}`);
  return saved;
});
mayClose.connect(() => {
  console.log("  uploader: yes");
  return true;
});

for (const file of ["draft.txt", "notes.txt"]) {
  console.log(`Close ${file}?`);
  console.log(mayClose.emit(file) ? "  closed" : "  kept open");
}
