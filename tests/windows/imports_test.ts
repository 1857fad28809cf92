import { assertEquals } from "@std/assert";
import { sources } from "../package/_sources.ts";

// Deno reads whatever a dynamic import can reach, on every system.
Deno.test("the Windows code brings in nothing that other systems would not load", () => {
  const shared = /^(\.\/|\.\.\/common\/|(\.\.\/){3}_internal\/)/;
  const others = sources("endpoints/os/windows")
    .flatMap(([, text]) => [...text.matchAll(/ from "(.+)";/g)])
    .map(([, name]) => name!).filter((name) => !shared.test(name));
  assertEquals(others, []);
});
