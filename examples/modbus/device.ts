// The registers of a Modbus device, and its answers.
import { READ_HOLDING, READ_INPUT, Request, Values } from "./protocol.ts";

const [ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE] = [1, 2, 3];
const holding = new Uint16Array(100);
const input = holding.map((_, address) => address);

/** Carries a request out, or refuses it, and gives the reply. */
export function answer(pdu: Uint8Array): Uint8Array {
  const [code = 0] = pdu;
  const refuse = (exception: number) => Uint8Array.of(code | 0x80, exception);
  if (![3, 4, 6, 16].includes(code)) return refuse(ILLEGAL_FUNCTION);
  if (Request.measure(pdu).size !== pdu.length) return refuse(ILLEGAL_VALUE);

  const { body } = Request.decode(pdu);
  const [address, count] = [body.address, "count" in body ? body.count : 1];
  const miscounted = "size" in body && body.size !== count;
  if (count < 1 || count > 125 || miscounted) return refuse(ILLEGAL_VALUE);
  const table = code === READ_INPUT ? input : holding;
  if (address + count > table.length) return refuse(ILLEGAL_ADDRESS);
  if (code === READ_HOLDING || code === READ_INPUT) {
    const values = [...table.subarray(address, address + count)];
    return Uint8Array.of(code, ...Values.encode({ values }));
  }
  if ("value" in body) table[address] = body.value;
  if ("values" in body) table.set(body.values, address);
  return pdu.subarray(0, 5); // The code, the address, and the value or count.
}
