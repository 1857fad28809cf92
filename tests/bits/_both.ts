import { type Field, layout, type LayoutOptions } from "@patchbay/core/bits";

/** Runs a test on generated code, and again on the interpreter. */
export function testBoth(name: string, test: (make: typeof layout) => void) {
  for (const compile of [true, false]) {
    const make = (fields: Record<string, Field>, options?: LayoutOptions) =>
      layout(fields, { ...options, compile });
    const engine = compile ? "generated" : "interpreted";
    Deno.test(`${name} (${engine})`, () => test(make as typeof layout));
  }
}
