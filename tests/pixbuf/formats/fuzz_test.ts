import { assert } from "@std/assert";
import { SAMPLES } from "./_samples.ts";
import { fuzz } from "./fuzz.ts";

for (const [name, file] of Object.entries(SAMPLES)) {
  Deno.test(`PixbufLoader gives frames or a PixbufError for a mutated ${name}`, async () => {
    const outcomes = new Set<string>();
    for (let seed = 0; seed < 200; seed++) outcomes.add(await fuzz(file, seed));
    assert(
      outcomes.has("frames") && outcomes.has("corrupt"),
      `${[...outcomes]}`,
    );
  });
}
