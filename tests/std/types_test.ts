import { assertEquals } from "@std/assert";
import { assertType, type IsExact } from "@std/testing/types";
import {
  bind,
  field,
  FramedEndpoint,
  framing,
  layout,
  Signal,
  UdpEndpoint,
} from "@patchbay/core";

Deno.test("a layout infers what it decodes and what it encodes", () => {
  const Packet = layout({
    count: field.uint(7),
    urgent: field.flag(),
    id: field.bigUint(64),
    samples: field.array(field.int(8), "count"),
  });
  const input = { urgent: true, id: 1n, samples: [-1] };
  const packet = Packet.decode(Packet.encode(input));
  assertType<
    IsExact<
      typeof packet,
      { count: number; urgent: boolean; id: bigint; samples: number[] }
    >
  >(true);
  assertEquals(packet, { ...input, count: 1 });
});

Deno.test("signals and adaptors keep exact types", async () => {
  const signal = new Signal<[text: string], string>();
  const twice = bind((text: string, times: number) => text.repeat(times), 2);
  assertType<IsExact<Parameters<typeof twice>, [string]>>(true);
  signal.connect(twice);
  const next = signal.wait();
  const result = signal.emit("a");
  assertType<IsExact<typeof result, string | undefined>>(true);
  assertType<IsExact<typeof next, Promise<[string]>>>(true);
  assertEquals([result, await next], ["aa", ["a"]]);
});

Deno.test("a framed endpoint knows its inner one", () => {
  const { inner } = new FramedEndpoint(new UdpEndpoint(), framing.slip());
  assertType<IsExact<typeof inner, UdpEndpoint>>(true);
  assertEquals(inner.remote, undefined);
});
