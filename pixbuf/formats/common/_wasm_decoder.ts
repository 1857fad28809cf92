import type { Picture, Size } from "../../picture/_pixels.ts";
import { Pixbuf } from "../../picture/pixbuf.ts";
import { corrupt } from "./pixbuf_error.ts";

/** What Emscripten adds to the options object that its factory is given. */
interface Instance {
  HEAPU8: Uint8Array;
  decode(file: Uint8Array, ...flags: boolean[]): Picture | null;
}

/** A WebAssembly heap never shrinks, so one larger than this is let go. */
const KEPT_HEAP_BYTES = 64 << 20;

/**
 * Runs a jSquash codec synchronously and silently. The builds are old, so an
 * instance that has failed is not trusted with another file.
 */
export class WasmDecoder {
  readonly #format: string;
  readonly #factory: (options: object) => Promise<unknown>;
  readonly #module: WebAssembly.Module;
  readonly #fatalWarning?: RegExp;
  #instance?: Instance;
  #printed = "";

  constructor(
    format: string,
    factory: (options: object) => Promise<unknown>,
    module: WebAssembly.Module,
    fatalWarning?: RegExp,
  ) {
    this.#format = format;
    this.#factory = factory;
    this.#module = module;
    this.#fatalWarning = fatalWarning;
  }

  /** Decodes a still, whose size has been read and checked against the limit. */
  decode(file: Uint8Array, size: Size, ...flags: boolean[]): Pixbuf {
    const instance = this.#instance ?? this.#instantiate();
    this.#instance = undefined;
    this.#printed = "";
    let picture: Picture | null;
    try {
      picture = instance.decode(file, ...flags);
    } catch (cause) {
      throw this.#failure({ cause });
    }
    if (!picture || this.#fatalWarning?.test(this.#printed)) {
      throw this.#failure();
    }
    if (instance.HEAPU8.length <= KEPT_HEAP_BYTES) this.#instance = instance;
    return checkedPicture(this.#format, picture, size);
  }

  #instantiate(): Instance {
    const print = (line: string) => this.#printed = line;
    const options = {
      print,
      printErr: print,
      instantiateWasm: (
        imports: WebAssembly.Imports,
        receive: (instance: WebAssembly.Instance) => void,
      ) => {
        const instance = new WebAssembly.Instance(this.#module, imports);
        receive(instance);
        return instance.exports;
      },
    };
    const { location } = globalThis;
    this.#factory(options);
    // The factory makes up a `location`, which would pass for a browser's.
    if (globalThis.location !== location) {
      Object.assign(globalThis, { location });
    }
    return options as unknown as Instance;
  }

  #failure(options?: ErrorOptions): Error {
    const detail = this.#printed && ` (${this.#printed})`;
    return corrupt(this.#format, `the codec refuses it${detail}`, options);
  }
}

/** Wraps a codec's result, which must have the size that the headers gave. */
export function checkedPicture(
  format: string,
  { width, height, data }: Picture,
  expected: Size,
): Pixbuf {
  if (width !== expected.width || height !== expected.height) {
    throw corrupt(format, "its picture is not the size that it states");
  }
  return new Pixbuf(width, height, data as Uint8ClampedArray<ArrayBuffer>);
}
