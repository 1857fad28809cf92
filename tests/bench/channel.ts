/** The whole path: bytes to typed messages, and requests to replies. */
import { join } from "node:path";
import { Channel, framing, textCodec, TtyEndpoint } from "@patchbay/core";
import { CRC_EXTRAS, mavlink2 } from "../../examples/protocols/mavlink.ts";
import { Program, seeded, tempDir } from "../_support.ts";
import { compare, rate } from "./_harness.ts";
import { Replay } from "./_replay.ts";

const FRAMES = 400_000;
const TRIPS = 5000;
const Frame = mavlink2(CRC_EXTRAS);
const file = (name: string) => join(import.meta.dirname!, name);

/** An autopilot's telemetry: three kinds of message, with changing values. */
function telemetry() {
  const random = seeded(1);
  const fill = (names: string, value: () => number) =>
    Object.fromEntries(names.split(" ").map((name) => [name, value()]));
  const payloads = Object.entries({
    HEARTBEAT: () =>
      fill(
        "custom_mode type autopilot base_mode system_status mavlink_version",
        () => random(8),
      ),
    ATTITUDE: () => ({
      time_boot_ms: random(1e9),
      ...fill(
        "roll pitch yaw rollspeed pitchspeed yawspeed",
        () => random(6000) / 1000 - 3,
      ),
    }),
    GLOBAL_POSITION_INT: () => ({
      ...fill("time_boot_ms lat lon alt relative_alt", () => random(9e8)),
      ...fill("vx vy vz hdg", () => random(3000)),
    }),
  });
  const bytes = new Uint8Array(FRAMES * 40);
  let size = 0;
  for (let i = 0; i < FRAMES; i++) {
    const [msgid, payload] = payloads[random(3)]!;
    const header = { signed: false, seq: i & 255, sysid: 1, compid: 1 };
    size += Frame.encodeInto(
      { ...header, msgid, payload: payload() } as never,
      bytes,
      size * 8,
    );
  }
  return bytes.subarray(0, size);
}

async function compareMavlink() {
  using dir = tempDir();
  const bytes = telemetry();
  Deno.writeFileSync(`${dir.path}/telemetry`, bytes);
  await compare("MAVLink 2 from 4 KiB chunks to decoded messages", {
    "Channel.onMessage": rate(FRAMES, async () => {
      const channel = new Channel(new Replay(bytes), Frame);
      let count = 0;
      channel.onMessage.connect(({ payload }) => {
        if (!(payload instanceof Uint8Array)) count++;
      });
      await Promise.all([channel.endpoint.onClosed.wait(), channel.start()]);
      if (count !== FRAMES) throw new Error("Frames were lost");
    }),
    "node-mavlink on Node": async () => {
      const args = [file("channel/node_mavlink.mjs"), `${dir.path}/telemetry`];
      const { stdout, stderr } = await new Program("node", args).done;
      const [count, seconds] = stdout.split(" ").map(Number);
      if (count !== FRAMES) throw new Error(`Frames were lost: ${stderr}`);
      return count / seconds!;
    },
  }, { unit: "frames/s", rounds: 3, targets: { "node-mavlink on Node": 4 } });
}

async function compareRequests() {
  await using echo = new Program("/usr/bin/python3", [
    file("serial/echo.py"),
    "1",
  ]);
  const [path] = await echo.printed(/.+(?=\n)/);
  const open = () => new TtyEndpoint({ path, baudRate: 115200 });
  const text = "U".repeat(15);
  await compare("Requests of 16 bytes to an echo on a pty", {
    "Channel.request": rate(TRIPS, async () => {
      await using channel = new Channel(open(), textCodec(), {
        framing: framing.lines(),
      });
      for (let trip = 0; trip < TRIPS; trip++) {
        if (await channel.request(text) !== text) {
          throw new Error("Wrong reply");
        }
      }
    }),
    "write and read": rate(TRIPS, async () => {
      await using port = open();
      const bytes = new TextEncoder().encode(`${text}\n`);
      for (let trip = 0; trip < TRIPS; trip++) {
        await port.write(bytes);
        for (let left = bytes.length; left > 0;) {
          left -= (await port.read())!.size;
        }
      }
    }),
  }, { unit: "trips/s", rounds: 9, targets: { "write and read": 0.8 } });
}

await compareMavlink();
await compareRequests();
