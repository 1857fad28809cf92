#!/usr/bin/env -S deno run
/** Decodes CAN frames whose signals are in Intel and in Motorola order. */
import { field, layout } from "@patchbay/core";
import { signal } from "./can/signal.ts";

const HELP = `Usage: can_signals.ts [ID#DATA...]

Shows the signals in CAN frames, written as for cansend: 100#401f8206e5030000.
It knows ID 100 (Intel order) and ID 200 (Motorola order). With no frames, it
encodes the same values as both and shows those.`;

/** The same signals in either order, from their start bits in a DBC file. */
function engine(order: "intel" | "motorola", starts: number[]) {
  const [rpm = 0, coolant = 0, torque = 0, gear = 0] = starts;
  return layout({
    rpm: signal({ order, start: rpm, length: 16, scale: 0.25 }),
    coolant: signal({ order, start: coolant, length: 8, offset: -40 }),
    torque: signal({ order, start: torque, length: 12, signed: true }),
    gear: signal({ order, start: gear, length: 4 }),
    end: field.padding(0, { at: 64 }),
  });
}

const MESSAGES = new Map([
  ["100", engine("intel", [0, 16, 28, 40])],
  ["200", engine("motorola", [7, 23, 27, 47])],
]);

function sampleFrames(): string[] {
  const values = { rpm: 2000, coolant: 90, torque: -120, gear: 3 };
  return [...MESSAGES].map(([id, message]) =>
    `${id}#${message.encode(values).toHex()}`
  );
}

function show(frame: string): void {
  const [, id = "", data = ""] = /^(\w+)#((?:[\da-f]{2})*)$/i.exec(frame) ?? [];
  const message = MESSAGES.get(id);
  if (!message) throw new Error("expected 100#DATA or 200#DATA, in hex");
  console.log(`${frame}\n${message.describe(Uint8Array.fromHex(data))}\n`);
}

if (Deno.args.includes("--help")) {
  console.log(HELP);
} else {
  for (const frame of Deno.args.length > 0 ? Deno.args : sampleFrames()) {
    try {
      show(frame);
    } catch (error) {
      console.error(`${JSON.stringify(frame)}: ${(error as Error).message}`);
      Deno.exitCode = 1;
    }
  }
}
