import { assertEquals, assertRejects } from "@std/assert";
import {
  type HandlerArgs,
  type HandlerName,
  type HandlerResult,
  Tunnel,
  type TunnelCaller,
  type TunnelCallOptions,
} from "@patchbay/core/signals";
import { sameType } from "../_types.ts";
import { ends } from "./_ends.ts";

interface Far {
  twice?(n: number): number;
  absent?(): void;
  size(text: string): number;
  count?: number;
}
const handlers: Far = { twice: (n) => 2 * n, size: (text) => text.length };

Deno.test("Tunnel calls a handler that its type has as optional", async () => {
  using both = ends(handlers);
  const { near } = both;
  const results = [near.call("twice", 1), near.with({}).call("twice", 2)];
  sameType<typeof results, Promise<number>[]>();
  assertEquals(await Promise.all(results), [2, 4]);
  await assertRejects(() => near.call("absent"), TypeError, "no such handler");
  near.send("twice", 1);
  near.slot("twice")(1);
  const _blocking = (): number => near.callSync("twice", 1);
  // @ts-expect-error: wrong argument
  near.send("twice", "1");
  // @ts-expect-error: not a method
  near.slot("count");
});

Deno.test("Tunnel can be wrapped and extended with its exported types", async () => {
  function callWithin<Remote, K extends HandlerName<Remote>>(
    tunnel: Tunnel<Remote>,
    signal: AbortSignal,
    name: K,
    ...args: HandlerArgs<Remote[K]>
  ): Promise<HandlerResult<Remote[K]>> {
    return tunnel.with({ signal }).call(name, ...args);
  }
  class _Logged<Remote> extends Tunnel<Remote> {
    override call<K extends HandlerName<Remote>>(
      name: K,
      ...args: HandlerArgs<Remote[K]>
    ): Promise<HandlerResult<Remote[K]>> {
      return super.call(name, ...args);
    }
    override with(options: TunnelCallOptions): TunnelCaller<Remote> {
      return super.with(options);
    }
  }
  using both = ends(handlers);
  const { signal } = new AbortController();
  const size = await callWithin(both.near, signal, "size", "abc");
  sameType<typeof size, number>();
  assertEquals(size, 3);
});
