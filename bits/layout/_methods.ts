/** Gives a root node the public methods of a layout. */
import { ENVELOPE } from "../../_internal/envelope.ts";
import { show } from "../../_internal/show.ts";
import { byteCount } from "../buffer/_access.ts";
import { declare } from "../fields/_node.ts";
import { keep } from "../interpreter/_output.ts";
import { Describer } from "./_describer.ts";
import { checkIndex, checkInput, type Root, Runner } from "./_runner.ts";
import { splicer } from "./_splice.ts";
import type { Layout } from "./types.ts";

const roots = new WeakMap<object, Root>();

export function rootOf(layout: unknown): Root {
  const root = roots.get(layout as object);
  if (root) return root;
  throw new TypeError(`expected a layout, got ${show(layout)}`);
}

export function layoutOf<L>(root: Root, compile: boolean): L {
  const runner = new Runner(root, compile);
  const envelope = runner.envelope();
  const methods: Omit<Layout, "~types"> = {
    decode: runner.entry(),
    encode(value) {
      if (!runner.flatSize) {
        return keep(runner.encode(value, 0), byteCount(runner.end));
      }
      const bytes = new Uint8Array(runner.flatSize);
      runner.encodeAt(value, bytes, 0);
      return bytes;
    },
    encodeInto: (value, target, bitOffset = 0) =>
      runner.encodeAt(value, target, checkIndex("a target", target, bitOffset)),
    measure(bytes, bitOffset = 0) {
      const index = checkIndex("a message", bytes, bitOffset);
      const size = envelope.measure(bytes, index, bytes.length);
      return size >= 0
        ? { size }
        : size < 0
        ? { needs: -size }
        : { invalid: true };
    },
    read(reader) {
      const value = runner.decode(reader.buffer.data, reader.position);
      reader.position = runner.end;
      return value;
    },
    write: splicer(root, runner),
    describe(bytes, bitOffset = 0) {
      checkInput(bytes, bitOffset);
      const describer = new Describer(bytes, bitOffset);
      runner.interpret(describer);
      return describer.description;
    },
  };
  Object.defineProperty(methods, ENVELOPE, { value: envelope });
  roots.set(methods, root);
  return declare({}, () => root, methods);
}
