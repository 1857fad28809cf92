import { builtin } from "../../../_internal/builtin.ts";
import { tagOf } from "../../../_internal/bytes.ts";
import type { Size } from "../../picture/_pixels.ts";
import { Pixbuf } from "../../picture/pixbuf.ts";
import {
  corrupt,
  isOutOfMemory,
  loadError,
  outOfMemory,
} from "./pixbuf_error.ts";

/** Where a codec's WebAssembly file may be. Tools see only literal names. */
export interface WasmFile {
  /** Its `import.meta.resolve()`, which fails in a bundle. */
  resolve(): string;
  /** Its name as a `new URL()`, which Vite and webpack turn into an asset. */
  asset: URL;
}

/** Compiles a codec, by the means that this runtime or bundle has. */
export async function compileCodec(
  file: WasmFile,
): Promise<WebAssembly.Module> {
  const url = locate(file);
  try {
    if ("Deno" in globalThis) {
      // This needs no permission. Browsers and bundlers cannot parse it.
      const importSource = new Function("url", "return import.source(url)");
      // Deno 2.9 panics if a program imports the same URL by its package's name.
      return await importSource(`${url}#patchbay`);
    }
    const fs = builtin<{ readFileSync(url: URL): BufferSource }>("node:fs");
    return await WebAssembly.compile(
      fs
        ? fs.readFileSync(new URL(url))
        : await (await fetch(url)).arrayBuffer(),
    );
  } catch (cause) {
    throw new Error(
      `Cannot load the codec "${url}" (copy that file from its @jsquash package, or for Vite put "@patchbay/core" in optimizeDeps.exclude)`,
      { cause },
    );
  }
}

function locate({ resolve, asset }: WasmFile): string {
  try {
    return resolve();
  } catch {
    // Where a bundler has left the name as it was, look beside the bundle.
    return asset.href.replace(
      /@jsquash\/\w+\/codec\/dec\/(?<!node_modules\/.*)/,
      "",
    );
  }
}

/** What Emscripten adds to the options object that its factory is given. */
interface Instance {
  HEAPU8: Uint8Array;
  decode(file: Uint8Array, ...flags: boolean[]): ImageData | null;
}

/** One of jSquash's decoders. */
export interface Build {
  format: string;
  factory(options: object): Promise<unknown>;
  module: WebAssembly.Module;
  /** The minified name of its import `_emval_get_global`. */
  getGlobal: string;
}

export interface Decoded {
  pixbuf: Pixbuf;
  /** What the codec printed, or "". */
  complaint: string;
}

/** All that a codec needs, to make its result. */
const GLOBALS = /^(ImageData|Uint8ClampedArray)\0/;
/** A WebAssembly heap never shrinks, so one larger than this is let go. */
const KEPT_HEAP_BYTES = 64 << 20;
/** The builds stop at 2 GiB, of which some is for their tables and rows. */
const MAX_HEAP_BYTES = 2000 * 2 ** 20;

/**
 * Runs a jSquash codec synchronously and silently. The builds are old, so an
 * instance that has failed is not trusted with another file.
 */
export class WasmDecoder {
  readonly #build: Build;
  #instance?: Instance;
  #printed = "";
  /** Why the heap could not grow, which the codec does not pass on. */
  #outOfMemory?: unknown;

  constructor(build: Build) {
    this.#build = build;
  }

  /**
   * Decodes a still, whose size has been read and checked against the limit.
   * `pixelCost` is the most bytes of heap that the codec takes for each pixel.
   */
  decode(
    file: Uint8Array,
    size: Size,
    pixelCost: number,
    ...flags: boolean[]
  ): Decoded {
    const { width, height } = size;
    if (file.length + width * height * pixelCost > MAX_HEAP_BYTES) {
      const reason =
        `${width}x${height} is more than the codec's 2 GiB can hold`;
      throw loadError(this.#build.format, "too-large", reason);
    }
    const instance = this.#instance ?? this.#instantiate();
    this.#instance = this.#outOfMemory = undefined;
    this.#printed = "";
    let picture: ImageData | null;
    try {
      picture = instance.decode(file, ...flags);
    } catch (cause) {
      throw this.#failure({ cause });
    }
    if (!picture) throw this.#failure();
    if (picture.width !== width || picture.height !== height) {
      throw corrupt(
        this.#build.format,
        "its picture is not the size that it states",
      );
    }
    if (instance.HEAPU8.length <= KEPT_HEAP_BYTES) this.#instance = instance;
    return {
      pixbuf: new Pixbuf(width, height, picture.data as Pixbuf["data"]),
      complaint: this.#printed,
    };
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
        this.#confine(
          imports.a!,
          () => (options as unknown as Instance).HEAPU8,
        );
        const instance = new WebAssembly.Instance(this.#build.module, imports);
        for (const item of Object.values(instance.exports)) {
          if (item instanceof WebAssembly.Memory) this.#watch(item);
        }
        receive(instance);
        return instance.exports;
      },
    };
    const { location } = globalThis;
    this.#build.factory(options);
    // The factory makes up a `location`, which would pass for a browser's.
    if (globalThis.location !== location) {
      Object.assign(globalThis, { location });
    }
    return options as unknown as Instance;
  }

  /** A file that took over the codec could otherwise look up and call `eval`. */
  #confine(imports: WebAssembly.ModuleImports, heap: () => Uint8Array): void {
    const { getGlobal } = this.#build;
    const lookUp = imports[getGlobal] as (name: number) => number;
    imports[getGlobal] = (name: number) => {
      if (name > 0 && GLOBALS.test(tagOf(heap().subarray(name, name + 32)))) {
        return lookUp(name);
      }
      throw new Error("The codec has asked for a global that it may not use");
    };
  }

  #watch(memory: WebAssembly.Memory): void {
    const grow = memory.grow.bind(memory);
    memory.grow = (pages) => {
      try {
        this.#outOfMemory = undefined;
        return grow(pages);
      } catch (error) {
        throw this.#outOfMemory = error;
      }
    };
  }

  #failure(options?: ErrorOptions): Error {
    const cause = this.#outOfMemory ?? options?.cause;
    if (this.#outOfMemory || isOutOfMemory(cause)) {
      return outOfMemory(this.#build.format, cause);
    }
    const detail = this.#printed && ` (${this.#printed})`;
    return corrupt(
      this.#build.format,
      `the codec refuses it${detail}`,
      options,
    );
  }
}
