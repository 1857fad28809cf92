import { assertEquals, assertLess, assertThrows } from "@std/assert";
import * as telnet from "../../../endpoints/remote/_telnet.ts";
import { seeded } from "../../_support.ts";

const { IAC, SB, SE, WILL } = telnet;

/** What a parser finds in `bytes`, cut wherever `piece` says. */
function parse(bytes: number[], piece: () => number) {
  const found: (number | string)[] = [];
  const parser = new telnet.TelnetParser({
    data: (data) => found.push(...data),
    negotiation: (verb, option) => found.push(`${verb} ${option}`),
    subnegotiation: (body) => found.push(`[${body}]`),
  });
  for (let at = 0; at < bytes.length;) {
    parser.push(Uint8Array.from(bytes.slice(at, at += piece())));
  }
  return found;
}

/** Bytes that are mostly Telnet's own. */
const noise = (random: (bound: number) => number, size: number) =>
  Array.from(
    { length: size },
    () => [IAC, SE + random(16), random(256)][random(3)]!,
  );

Deno.test("TelnetParser finds what was sent, however it is cut", () => {
  const random = seeded(2217);
  for (let round = 0; round < 500; round++) {
    const wire: number[] = [];
    const sent: (number | string)[] = [];
    for (let i = 0; i < 12; i++) {
      const body = noise(random, random(8));
      const [verb, option] = [WILL + random(4), random(256)];
      const [bytes, meaning] = ([
        [telnet.escapeIac(Uint8Array.from(body)), body],
        [telnet.subnegotiation(...body), [`[${body}]`]],
        [[IAC, verb, option], [`${verb} ${option}`]],
        [[IAC, SE + random(10)], []],
      ] as const)[random(4)]!;
      wire.push(...bytes);
      sent.push(...meaning);
    }
    assertEquals(parse(wire, () => 1 + random(9)), sent);
  }
});

Deno.test("TelnetParser makes the same of noise, however it is cut", () => {
  const random = seeded(854);
  for (let round = 0; round < 1000; round++) {
    const bytes = noise(random, 100);
    const whole = parse(bytes, () => 100);
    assertEquals(parse(bytes, () => 1 + random(4)), whole);
    assertLess(whole.length, 101);
  }
});

Deno.test("TelnetParser bounds a subnegotiation, and drops one that is cut short", () => {
  const body = (size: number) => [IAC, SB, ...Array(size).fill(0), IAC, SE];
  assertEquals(parse(body(1024), () => 7).length, 1);
  assertThrows(() => parse(body(1025), () => 7), RangeError, "1024");
  assertEquals(parse([IAC, SB, 44, IAC, WILL, 1, 65], () => 1), ["251 1", 65]);
});
