/**
 * Folders of `NAME.bin` beside `NAME.frames.jsonl`, which has a row for each
 * valid frame. A folder with a `messages.json` of CRC_EXTRA bytes is MAVLink.
 */
import { deepStrictEqual, strictEqual } from "node:assert";
import { join } from "node:path";
import { type Decoded, framing } from "@patchbay/core";
import { Gnss } from "../../examples/protocols/gnss.ts";
import { mavlink } from "../../examples/protocols/mavlink.ts";
import { exists, seeded } from "../_support.ts";
import type { Tally } from "./_tally.ts";

type Protocol = typeof Gnss | ReturnType<typeof mavlink>;

interface Row {
  offset: number;
  length: number;
  protocol: string;
  id: number | string;
  name?: string;
  fields?: Record<string, unknown>;
}

const random = seeded(5);
const PIECES: Record<string, () => number> = {
  "whole": () => Infinity,
  "in 4 KiB pieces": () => 4096,
  "in pieces of any size": () => 1 + random(300),
  "in 7-byte pieces": () => 7,
  "byte by byte": () => 1,
};

export async function check(root: string, tally: Tally): Promise<void> {
  for await (const { name: folder, isDirectory } of Deno.readDir(root)) {
    if (!isDirectory) continue;
    const protocol = await protocolOf(join(root, folder));
    for await (const { name } of Deno.readDir(join(root, folder))) {
      if (name.endsWith(".bin")) {
        await checkFile(root, `${folder}/${name}`, protocol, tally);
      }
    }
  }
}

async function protocolOf(folder: string): Promise<Protocol> {
  const path = join(folder, "messages.json");
  if (!exists(path)) return Gnss;
  const messages = Object.entries<{ crcExtra: number }>(
    JSON.parse(await Deno.readTextFile(path)),
  );
  return mavlink(
    Object.fromEntries(messages.map(([id, { crcExtra }]) => [id, crcExtra])),
  );
}

async function checkFile(
  root: string,
  name: string,
  protocol: Protocol,
  tally: Tally,
): Promise<void> {
  const bytes = await Deno.readFile(join(root, name));
  const lines = await Deno.readTextFile(
    join(root, name.replace(/bin$/, "frames.jsonl")),
  );
  const rows: Row[] = lines.trim().split("\n").map((line) => JSON.parse(line));
  const expected = rows.map(({ offset, length }) =>
    bytes.subarray(offset, offset + length)
  );

  for (const [way, nextSize] of Object.entries(PIECES)) {
    await tally.check(`${name} ${way}`, async () => {
      const frames = await Array.fromAsync(
        ReadableStream.from(pieces(bytes, nextSize)).pipeThrough(
          framing.layout(protocol).decoder(),
        ),
      );
      for (const [i, frame] of expected.entries()) {
        strictEqual(
          frames[i]?.toHex(),
          frame.toHex(),
          `no frame at byte ${rows[i]!.offset}`,
        );
      }
      strictEqual(
        frames.length,
        expected.length,
        "there are more frames than rows",
      );
    });
  }
  for (const [i, row] of rows.entries()) {
    await tally.check(`${name}:${row.offset}`, () => {
      const message = protocol.decode(expected[i]!);
      strictEqual(message.kind, row.protocol);
      checkMessage(message, row);
    });
  }
}

function* pieces(
  bytes: Uint8Array,
  nextSize: () => number,
): Generator<Uint8Array> {
  for (let start = 0, end; start < bytes.length; start = end) {
    yield bytes.subarray(start, end = start + nextSize());
  }
}

function checkMessage({ kind, value }: Decoded<Protocol>, row: Row): void {
  const checkId = (id: unknown) =>
    strictEqual(id, typeof id === "string" ? row.name : row.id);
  if (kind === "nmea") return strictEqual(value.sentence.id, row.id);
  if (kind === "ubx") {
    if (row.name !== null) checkId(value.id);
    return checkFields(value.body, row.fields);
  }
  if (kind === "rtcm3") {
    checkId(value.message.DF002);
    return checkFields(
      value.message.body,
      row.fields && rtcmFields(row.fields),
    );
  }
  checkId(value.msgid);
  const { seq, sysid, compid } = value;
  deepStrictEqual({ ...row, seq, sysid, compid }, row);
  // The rows have the extension fields that MAVLink 1 does not carry.
  const absent = kind === "mavlink1" && value.msgid === "STATUSTEXT" &&
    { id: 0, chunk_seq: 0 };
  checkFields({ ...value.payload, ...absent }, row.fields);
}

function checkFields(actual: unknown, expected: object | undefined): void {
  if (expected) deepStrictEqual(spelled(actual), spelled(expected));
}

/** As in the rows: flags as 0 and 1, masks in decimal, no -0 and no empty array. */
function spelled(fields: unknown): unknown {
  return JSON.parse(JSON.stringify(fields, (name, value) => {
    if (typeof value === "bigint") return `${value}`;
    if (typeof value === "boolean") return Number(value);
    if (!Array.isArray(value)) return value;
    if (name === "DF396") {
      return `${BigInt(`0b0${value.map(Number).join("")}`)}`;
    }
    return value.length > 0 ? value : undefined;
  }));
}

/** One layout serves every constellation, where the standard has a name for each. */
function rtcmFields(row: Record<string, unknown>): object {
  const { DF004, DF248, DF427, DF428, DF546, DF416, DF034, DF419, ...others } =
    row as Record<string, number>;
  const glonass = DF034 === undefined ? undefined : DF416! * 2 ** 27 + DF034;
  const onWire = Object.entries(others).filter(([name]) =>
    !/^(DF00[12]|NSat|NSig|NCell)/.test(name)
  );
  return {
    epoch: DF004 ?? DF248 ?? DF427 ?? DF428 ?? DF546 ?? glonass,
    ExtSatInfo: DF419,
    ...Object.fromEntries(onWire),
  };
}
