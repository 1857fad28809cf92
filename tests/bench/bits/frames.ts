import { strictEqual } from "node:assert";
import { concat } from "../../../_internal/bytes.ts";
import { Attitude, CRC_EXTRAS } from "../../../examples/protocols/mavlink.ts";
import {
  GlobalPositionInt,
  Heartbeat,
  mavlink2,
} from "../../../examples/protocols/mavlink.ts";
import { seeded } from "../../_support.ts";
import { compare, rate } from "../_harness.ts";

const FRAMES = 1024;
const PASSES = 50;
const random = seeded(5);
const noise = () => Uint8Array.from({ length: 28 }, () => random(128));

export async function benchFrames(): Promise<void> {
  const Frame = mavlink2({ ...CRC_EXTRAS, 24: 24 });
  const header = { signed: false, seq: 0, sysid: 1, compid: 1 };
  const stream = concat(
    Array.from({ length: FRAMES / 4 }, () => [
      Frame.encode({
        ...header,
        msgid: "HEARTBEAT",
        payload: Heartbeat.decode(noise()),
      }),
      Frame.encode({
        ...header,
        msgid: "ATTITUDE",
        payload: Attitude.decode(noise()),
      }),
      Frame.encode({
        ...header,
        msgid: "GLOBAL_POSITION_INT",
        payload: GlobalPositionInt.decode(noise()),
      }),
      Frame.encode({ ...header, msgid: 24, payload: noise() }),
    ]).flat(),
  );

  const results = new Array<unknown>(FRAMES);
  const finding = (decodes: boolean) =>
    rate(FRAMES * PASSES, () => {
      const { buffer, length } = stream;
      for (let pass = 0; pass < PASSES; pass++) {
        let start = 0;
        for (let i = 0; i < FRAMES; i++) {
          const size = Frame.measure(stream, start * 8).size!;
          if (decodes) {
            results[i] = Frame.decode(new Uint8Array(buffer, start, size));
          }
          start += size;
        }
        strictEqual(start, length);
      }
    });
  await compare("MAVLink 2 frames of four messages, one of them not declared", {
    "measure and decode": finding(true),
    "measure alone": finding(false),
  }, { unit: "frames/s", rounds: 31 });
}
