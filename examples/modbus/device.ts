// The registers of a Modbus device, and its answers to RTU frames.
import { crc, field, layout, LayoutError } from "@patchbay/core";

const BROADCAST = 0;
const REGISTERS = 100;
const MAX_READ = 125;

const READ_HOLDING = 3;
const READ_INPUT = 4;
const WRITE_ONE = 6;
const WRITE_COILS = 15;
const WRITE_MANY = 16;
const EXCEPTION = 0x80;

const ILLEGAL_FUNCTION = 1;
const ILLEGAL_ADDRESS = 2;
const ILLEGAL_VALUE = 3;

const CRC = crc("CRC-16/MODBUS");
const word = field.uint(16);
const Frame = layout({
  unit: field.uint(8),
  code: field.uint(8),
  body: field.bytes({ rest: true }),
  crc: field.checksum(CRC, { byteOrder: "little" }),
});
const Range = layout({ address: word, count: word });
const WriteOne = layout({ address: word, value: word });
const Values = layout({
  size: field.uint(8),
  values: field.array(word, { rest: true }),
});
const WriteMany = layout({ range: Range, data: Values });

/** A request that gets an exception for its answer. */
class Refusal extends Error {
  constructor(readonly exception: number) {
    super(`Modbus exception ${exception}`);
  }
}

/** Parts requests that came with too short a silence between them. */
export function* requests(burst: Uint8Array): Generator<Uint8Array> {
  while (burst.length > 0) {
    // Functions 1 to 6 take 8 bytes. The two that write many count their data.
    const counted = burst[1] === WRITE_COILS || burst[1] === WRITE_MANY;
    const first = burst.subarray(0, counted ? 9 + (burst[6] ?? 0) : 8);
    // The CRC of a whole frame, with its own CRC, is zero.
    const request = CRC(first) === 0 ? first : burst;
    yield request;
    burst = burst.subarray(request.length);
  }
}

export class Device {
  readonly #unit: number;
  readonly #holding = new Uint16Array(REGISTERS);
  readonly #input = this.#holding.map((_, address) => address);

  constructor(unit: number) {
    this.#unit = unit;
  }

  /** Gives the frame to send back, if any. Throws for a damaged frame. */
  answer(request: Uint8Array): Uint8Array | undefined {
    const { unit, code, body } = Frame.decode(request);
    if (unit !== this.#unit && unit !== BROADCAST) return undefined;
    let reply;
    try {
      reply = { code, body: this.#serve(code, body) };
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof LayoutError)) {
        throw error;
      }
      const reason = error instanceof Refusal ? error.exception : ILLEGAL_VALUE;
      reply = { code: code | EXCEPTION, body: Uint8Array.of(reason) };
    }
    return unit === BROADCAST ? undefined : Frame.encode({ unit, ...reply });
  }

  #serve(code: number, body: Uint8Array): Uint8Array {
    switch (code) {
      case READ_HOLDING:
      case READ_INPUT: {
        const table = code === READ_INPUT ? this.#input : this.#holding;
        const values = [...select(table, Range.decode(body))];
        return Values.encode({ size: 2 * values.length, values });
      }
      case WRITE_ONE: {
        const { address, value } = WriteOne.decode(body);
        select(this.#holding, { address, count: 1 }).fill(value);
        return WriteOne.encode({ address, value });
      }
      case WRITE_MANY: {
        const { range, data: { size, values } } = WriteMany.decode(body);
        if (values.length !== range.count || size !== 2 * range.count) {
          throw new Refusal(ILLEGAL_VALUE);
        }
        select(this.#holding, range).set(values);
        return Range.encode(range);
      }
      default:
        throw new Refusal(ILLEGAL_FUNCTION);
    }
  }
}

function select(
  table: Uint16Array,
  { address, count }: { address: number; count: number },
): Uint16Array {
  if (count < 1 || count > MAX_READ) throw new Refusal(ILLEGAL_VALUE);
  if (address + count > table.length) throw new Refusal(ILLEGAL_ADDRESS);
  return table.subarray(address, address + count);
}
