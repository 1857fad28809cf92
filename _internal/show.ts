/** Values as text that is safe in a message or on a terminal. */

const MAX_SHOWN = 80;

/** Escapes control characters, and those that reorder or hide text. */
export function escape(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );
}

export function quote(text: string): string {
  return escape(JSON.stringify(text));
}

export function abridge(text: string): string {
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text;
}

/** Describes any value briefly, without running code of its own. */
export function show(value: unknown): string {
  switch (typeof value) {
    case "string":
      return quote(abridge(value));
    case "bigint":
      return `${abridge(String(value))}n`;
    case "object":
      if (value === null) return "null";
      return Array.isArray(value) ? "an array" : "an object";
    case "function":
    case "symbol":
      return `a ${typeof value}`;
    default:
      return String(value);
  }
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
