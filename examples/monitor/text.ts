/** What a device has sent, as text that a terminal or a parser takes as text. */

/** Spells out control characters, and those that reorder or hide text. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (found) => found.split("").map(spell).join(""),
  );
}

/** JSON with a bigint as a decimal string, bytes in hex, and NaN as null. */
export function jsonLine(value: unknown): string {
  const json = JSON.stringify(value, (_, item) => {
    if (typeof item === "bigint") return `${item}`;
    return item instanceof Uint8Array ? item.toHex() : item;
  });
  return `${printable(json)}\n`;
}

function spell(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
