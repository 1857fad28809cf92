/** Holds the reference that `deno doc` makes to the whole public API. */
import { assertEquals } from "@std/assert";
import config from "../../deno.json" with { type: "json" };
import { Program, ROOT, skipUnless } from "../_support.ts";
import { LIBRARY, sources } from "./_sources.ts";

interface Declaration {
  kind: string;
  declarationKind: string;
  def: {
    extends?: unknown;
    hasBody?: boolean;
    typeParams?: unknown[];
    elements?: DocSymbol[];
    methods?: { name: string }[];
    properties?: { name: string }[];
  };
}

interface DocSymbol {
  name: string;
  declarations: Declaration[];
}

function doc(...args: string[]) {
  return new Program(Deno.execPath(), ["doc", ...args], { cwd: ROOT }).done;
}

function flatten(symbols: DocSymbol[]): DocSymbol[] {
  return symbols
    .filter(({ declarations }) => declarations[0]!.declarationKind === "export")
    .flatMap((
      symbol,
    ) => [symbol, ...flatten(symbol.declarations[0]!.def?.elements ?? [])]);
}

let loaded: Promise<DocSymbol[]> | undefined;

/** The symbols that have a page, those in namespaces included. */
function pages(): Promise<DocSymbol[]> {
  return loaded ??= doc("--json", "mod.ts").then(({ stdout }) => {
    const { nodes } = JSON.parse(stdout);
    return flatten(Object.values<{ symbols: DocSymbol[] }>(nodes)[0]!.symbols);
  });
}

/** The names of the types that a part of the JSON refers to. */
function typesIn(node: unknown): string[] {
  if (typeof node !== "object" || node === null) return [];
  const { typeName, resolution, accessibility, jsDoc } = node as {
    typeName?: string;
    resolution?: { kind: string; specifier?: string };
    accessibility?: string;
    jsDoc?: { tags?: { kind: string }[] };
  };
  const isHidden = jsDoc?.tags?.some(({ kind }) => kind === "internal");
  if (isHidden || accessibility === "private") return [];
  // A global type has no resolution.
  const isOurs = resolution?.kind === "local" ||
    resolution?.specifier?.startsWith(".");
  const own = typeName && isOurs ? [typeName] : [];
  return [...own, ...Object.values(node).flatMap(typesIn)];
}

// The JSON differs from one Deno to the next.
const ignore = skipUnless(Deno.version.deno === "2.9.6");

Deno.test(
  "deno doc --lint passes on each entry alone",
  { ignore },
  async () => {
    const outcomes = Object.values(config.exports).map((it) =>
      doc("--lint", it)
    );
    for (const { code, stderr } of await Promise.all(outcomes)) {
      assertEquals(code, 0, stderr);
    }
  },
);

Deno.test("each base class, and each type in a public signature, has a page", {
  ignore,
}, async () => {
  const symbols = await pages();
  // These only work out the type of a result. Exported, they could never change.
  const computations = LIBRARY.flatMap(sources).flatMap(([, text]) =>
    text.match(/(?<=@internal\s+\*\/\s+export type )\w+(?=<)/g) ?? []
  );
  const paged = new Set([...symbols.map(({ name }) => name), ...computations]);
  const missing = symbols.flatMap(({ name, declarations }) =>
    declarations.flatMap(({ kind, def }) => {
      if (kind === "namespace") return [];
      // The body of a generic alias is a computation, and no signature.
      if (kind === "typeAlias" && def.typeParams) {
        return typesIn(def.typeParams);
      }
      // Nor is that of an implementation, which its overloads hide.
      if (def.hasBody && declarations.length > 1) return [];
      const base = [def.extends].filter((it) =>
        typeof it === "string" && !(it in globalThis)
      ) as string[];
      return [...base, ...typesIn(def)];
    })
      .filter((type) => !paged.has(type))
      .map((type) => `${name} needs ${type}`)
  );
  assertEquals([...new Set(missing)], []);
});

Deno.test("each value that a user can import has a page, in a namespace too", {
  ignore,
}, async () => {
  const symbols = await pages();
  const missing = Object.entries(await import("../../mod.ts")).flatMap(
    ([name, value]) => {
      const page = symbols.find((symbol) => symbol.name === name);
      if (!page) return [name];
      if (page.declarations[0]!.kind !== "namespace") return [];
      const shown = page.declarations[0]!.def.elements!.map(({ name }) => name);
      return Object.keys(value).filter((key) => !shown.includes(key)).map((
        key,
      ) => `${name}.${key}`);
    },
  );
  assertEquals(missing, [], 'A namespace\'s file must use "export *"');
});

Deno.test(
  "the page of Signal shows all that it inherits",
  { ignore },
  async () => {
    const symbols = await pages();
    const membersOf = (name: string) =>
      symbols.find((symbol) => symbol.name === name)!.declarations
        .flatMap(({ def }) => [...def.methods ?? [], ...def.properties ?? []])
        .filter((member) =>
          Reflect.get(member, "accessibility") !== "protected"
        )
        .map((member) => member.name).sort();
    assertEquals(membersOf("Signal"), membersOf("SignalBase"));
  },
);
