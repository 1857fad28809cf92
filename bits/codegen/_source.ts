/**
 * Assembles a generated function. Its text is made only of fixed fragments,
 * checked widths and quoted plain keys. All else reaches it as an argument.
 */
import { Fault } from "../interpreter/_fault.ts";

/** Beyond this many lines, V8 stops optimizing and the interpreter is no worse. */
const MAX_LINES = 20_000;

let serial = 0;
/** Remembered, since a browser reports each attempt as a policy violation. */
let forbidden = false;

export class Source {
  readonly #lines: string[] = [];
  readonly #constants = new Map<unknown, string>();
  #variables = 0;
  /** The number of blocks around the next line. */
  depth = 0;

  /** A name for a value from outside. */
  constant(value: unknown): string {
    const name = this.#constants.get(value) ?? `k${this.#constants.size}`;
    this.#constants.set(value, name);
    return name;
  }

  /**
   * A key for an object literal. A computed key makes decoding four times
   * slower, so a name of only letters, digits and `_` is quoted in place.
   */
  key(name: string): string {
    const isPlain = /^\w+$/.test(name) && name !== "__proto__";
    return isPlain ? `"${name}"` : `[${this.constant(name)}]`;
  }

  /** An expression that calls a function from outside. */
  call(callee: (...args: never[]) => unknown, ...args: (string | number)[]) {
    return `${this.constant(callee)}(${args.join(", ")})`;
  }

  /** An expression that calls a method of an object from outside. */
  method<T>(object: T, name: keyof T & string, ...args: (string | number)[]) {
    return `${this.constant(object)}.${name}(${args.join(", ")})`;
  }

  /** Declares a variable, and returns its name. */
  variable(initial: string | number = "undefined"): string {
    const name = `v${this.#variables++}`;
    this.add(`let ${name} = ${initial};`);
    return name;
  }

  add(line: string): void {
    if (this.#lines.push(line) > MAX_LINES) unsupported();
  }

  block(header: string, body: () => void): void {
    this.add(`${header} {`);
    this.depth++;
    body();
    this.depth--;
    this.add("}");
  }

  /** Leaves the message to the fallback, which will say what is wrong. */
  giveUpIf(condition: string): void {
    this.add(`if (${condition}) break attempt;`);
  }

  /**
   * Returns a function that runs the body, and calls `fallback` if that gives
   * up or throws a `Fault`. Where code cannot be made, returns `fallback`.
   * `caught` gives other code for an `error`.
   */
  compile<F>(
    parameters: string,
    fallback: F,
    writeBody: () => void,
    caught = `if (!(error instanceof ${this.constant(Fault)})) throw error;`,
  ): F {
    if (forbidden) return fallback;
    try {
      this.add("let log;");
      this.block("attempt: try", writeBody);
      this.block("catch (error)", () => this.add(caught));
      this.add(`return ${this.constant(fallback)}(${parameters}, log);`);
    } catch (error) {
      if (error instanceof Fault) return fallback;
      throw error;
    }
    // V8 would share its type feedback between two layouts with the same text.
    const text = `"use strict"; // ${serial++}
      const [${[...this.#constants.values()]}] = constants;
      return function (${parameters}) {\n${this.#lines.join("\n")}\n};`;
    try {
      return new Function("constants", text)([...this.#constants.keys()]);
    } catch (error) {
      if (error instanceof SyntaxError) throw error;
      forbidden = error instanceof EvalError;
      return fallback;
    }
  }
}

/** Abandons the function that is being generated. */
export function unsupported(): never {
  throw new Fault("this layout is left to the interpreter");
}
