/** The AIS example beside gpsdecode: a million sentences from a file to JSON. */
import { ClassAPosition, Voyage } from "../../examples/ais/layouts.ts";
import { toSentences } from "../../examples/ais/sentence.ts";
import { exampleArgs, Program, seeded, tempDir } from "../_support.ts";
import { compare, rate } from "./_harness.ts";

using dir = tempDir();
const log = `${dir.path}/log`;

// 900 position reports and 50 voyages, of two sentences each, with random fields.
const random = seeded(1);
const noise = (size: number) =>
  Uint8Array.from({ length: size }, () => random(256));
const block = Array.from({ length: 950 }, (_, index) =>
  toSentences(
    index % 19 === 0
      ? Voyage.encode({ ...Voyage.decode(noise(53)), type: 5 })
      : ClassAPosition.encode({ ...ClassAPosition.decode(noise(21)), type: 1 }),
    index,
  )).flat();
await Deno.writeTextFile(log, `${block.join("\r\n")}\r\n`.repeat(1000));

function round(...command: string[]) {
  return rate(block.length * 1000, async () => {
    const { stdout, stderr } = await new Program("sh", [
      "-c",
      '"$@" <"$0" | wc -l',
      log,
      ...command,
    ]).done;
    if (Number(stdout) !== 950_000) throw new Error(`${stdout}${stderr}`);
  });
}

await compare("AIS to JSON, a million sentences, start-up included", {
  "ais_monitor.ts --json": round(
    Deno.execPath(),
    ...exampleArgs("ais_monitor.ts", log, "--json"),
  ),
  "gpsdecode -u -s": round("gpsdecode", "-u", "-s"),
}, { unit: "sentences/s", rounds: 3 });
