import { assertEquals, assertThrows } from "@std/assert";
import { crc, type Decoded, type Encodable } from "@patchbay/core/bits";
import { field, layout, LayoutError } from "@patchbay/core/bits";
import { hex } from "../_model.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends
  <T>() => T extends B ? 1 : 2 ? true
  : false;

/** Compiles only if the types are the same, and then returns its argument. */
function typed<Expected>() {
  return <Actual>(
    value: Actual,
    ..._: Same<Actual, Expected> extends true ? [] : [never]
  ) => value;
}

Deno.test("layout() infers what decode gives and what encode needs", () => {
  const Packet = layout({
    sync: field.constant(8, 0x7e),
    spare: field.padding(6),
    mode: field.enumeration(1, { off: 0 }),
    timed: field.flag(),
    time: field.optional("timed", field.bigUint(64)),
    size: field.uint(8),
    items: field.array(
      layout({ id: field.constant(8, 1), name: field.text(1) }),
      "size",
    ),
    volts: field.bigInt(8, { scale: 0.5 }),
    sum: field.checksum(crc("CRC-8/SMBUS")),
  });
  const input: Encodable<typeof Packet> = {
    mode: "off",
    timed: false,
    items: [{ name: "a" }],
    volts: 1,
  };
  const value = typed<{
    sync: 0x7e;
    mode: "off" | number;
    timed: boolean;
    time?: bigint | undefined;
    size: number;
    items: { id: 1; name: string }[];
    volts: number;
    sum: number;
  }>()(Packet.decode(Packet.encode(input)));
  assertEquals(Packet.encode(value), Packet.encode(input));
  // @ts-expect-error: not a name of the enumeration
  assertThrows(() => Packet.encode({ ...input, mode: "on" }), LayoutError);
  const partial = { mode: 0, timed: false, volts: 1 };
  // @ts-expect-error: items are required
  assertThrows(() => Packet.encode(partial), LayoutError);
});

Deno.test("field.variant() narrows on its tag, also beside otherwise", () => {
  const cases = {
    1: layout({ x: field.uint(8) }),
    5: layout({ name: field.text(1) }),
  };
  const Closed = layout({
    type: field.uint(8),
    body: field.variant("type", cases),
  });
  const closed = typed<
    { type: 1; body: { x: number } } | { type: 5; body: { name: string } }
  >()(Closed.decode(hex("01 07")));
  assertEquals(closed.type === 1 && closed.body.x, 7);
  // @ts-expect-error: the body of another case
  assertThrows(() => Closed.encode({ type: 5, body: { x: 1 } }), LayoutError);

  const Open = layout({
    type: field.uint(8),
    body: field.variant("type", cases, { otherwise: field.bytes(1) }),
  });
  const show = (message: Decoded<typeof Open>) => {
    if (message.type === 1) return message.body.x;
    if (message.type === 5) return message.body.name;
    return typed<Uint8Array>()(message.body).length;
  };
  const inputs = ["01 07", "05 41", "09 00"];
  assertEquals(inputs.map((input) => show(Open.decode(hex(input)))), [
    7,
    "A",
    1,
  ]);
  assertEquals(Open.encode(Open.decode(hex("09 00"))), hex("09 00"));
});

Deno.test("field.variant() narrows on names and flags, several in one layout", () => {
  const Message = layout({
    kind: field.enumeration(7, { text: 1, number: 2 }),
    wide: field.flag(),
    a: field.variant("kind", { text: field.text(1), number: field.uint(8) }),
    b: field.variant("wide", { true: field.bigUint(8), false: field.uint(8) }),
  });
  const message = Message.decode(hex("03 41 02"));
  assertEquals(message.kind === "text" && typed<string>()(message.a), "A");
  assertEquals(message.wide && typed<bigint>()(message.b), 2n);
});
