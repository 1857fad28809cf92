#!/usr/bin/env -S deno run --allow-ffi --allow-net
// A Modbus client: one request on a channel, over a serial line or TCP.
import { parseArgs } from "node:util";
import {
  Channel,
  type Decoded,
  type Encodable,
  endpointFromUrl,
  framing,
} from "@patchbay/core";
import * as modbus from "./modbus/protocol.ts";

const HELP = `Usage: modbus_client.ts URL read ADDRESS [COUNT] [options]
       modbus_client.ts URL write ADDRESS VALUE... [options]

Reads or writes the registers of a Modbus device, which count from 0. A read
prints each address and its value.

URL, with the permission that it needs:
  'tty:///dev/ttyUSB0?baudRate=19200&parity=even'  Modbus RTU  --allow-ffi
  tcp://host:502                                   Modbus TCP  --allow-net

  --unit N      the device's address (1); in RTU, 0 writes to all devices
  --input       read input registers, and not holding registers
  --timeout MS  how long each try waits for the reply (1000)
  --retries N   how often to try again (2)`;

const { Reply, Request, rtu, tcp } = modbus;
const EXCEPTIONS: Record<number, string> = {
  1: "illegal function",
  2: "illegal data address",
  3: "illegal data value",
  4: "device failure",
  6: "device busy",
};

function integer(name: string, text = "", min = 0, max = 0xffff): number {
  const value = text.trim() === "" ? NaN : Number(text);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new Error(`${name} must be from ${min} to ${max} (see --help)`);
}

function requestFor(
  [verb, first, ...rest]: string[],
  input?: boolean,
): Encodable<typeof Request> {
  const count = rest.length;
  if (verb === "read" && count <= 1) {
    const body = {
      address: integer("ADDRESS", first),
      count: integer("COUNT", rest[0] ?? "1", 1, 125),
    };
    return { code: input ? modbus.READ_INPUT : modbus.READ_HOLDING, body };
  }
  if (verb !== "write" || count < 1 || count > 123 || input) {
    throw new Error("Give a read, or a write of 1 to 123 values (see --help)");
  }
  const address = integer("ADDRESS", first);
  const values = rest.map((text) => integer("VALUE", text));
  return count === 1
    ? { code: modbus.WRITE_ONE, body: { address, value: values[0]! } }
    : { code: modbus.WRITE_MANY, body: { address, count, values } };
}

/** RTU does not number its requests, so a late reply is told by what it holds. */
function answers(
  request: Encodable<typeof Request>,
  { code, body }: Decoded<typeof Reply>,
): boolean {
  if (code !== request.code) return code === request.code + 0x80;
  if ("address" in body) return body.address === request.body.address;
  return "values" in body && "count" in request.body &&
    body.values.length === request.body.count;
}

async function main(): Promise<void> {
  const { values: flags, positionals: [url = "", ...words] } = parseArgs({
    args: Deno.args,
    options: {
      unit: { type: "string", default: "1" },
      input: { type: "boolean" },
      timeout: { type: "string", default: "1000" },
      retries: { type: "string", default: "2" },
      help: { type: "boolean", short: "h" },
    },
    allowPositionals: true,
  });
  if (flags.help) return console.log(HELP);
  const pdu = requestFor(words, flags.input);
  const unit = integer("--unit", flags.unit, 0, 255);
  const timeout = integer("--timeout", flags.timeout, 1);
  const retries = integer("--retries", flags.retries);

  const serial = /^(tty|rfc2217):/i.test(url);
  const frame = serial ? rtu : tcp;
  const [In, Out] = [frame(Reply), frame(Request)];
  const request = { transaction: 1, unit, pdu };
  await using device = new Channel(endpointFromUrl(url), {
    decode: (bytes) => In.decode(bytes),
    encode: (message: typeof request) => Out.encode(message),
  }, {
    timeout,
    framing: framing.layout(In, serial ? { timeout: timeout / 2 } : {}),
  });
  if (serial && unit === modbus.BROADCAST) {
    if (words[0] === "read") throw new Error("Unit 0 can only be written to");
    return await device.send(request);
  }

  const { pdu: { body } } = await device.request(request, {
    match: (reply) => reply.unit === unit && answers(pdu, reply.pdu),
    retries,
  });
  if ("exception" in body) {
    const reason = EXCEPTIONS[body.exception] ?? `exception ${body.exception}`;
    throw new Error(`Unit ${unit} refused the request: ${reason}`);
  }
  if (!("values" in body)) return;
  for (const [index, value] of body.values.entries()) {
    console.log(`${pdu.body.address + index} ${value}`);
  }
}

await main().catch((error) => {
  console.error(error.message);
  Deno.exit(1);
});
