/** Catches the mistakes in option names that would otherwise pass in silence. */
import { show } from "./show.ts";

/**
 * Another library's name for one of our options: our name, or what a value
 * asks for in our terms, which is `undefined` if it asks for nothing.
 */
export type Alias =
  | string
  | ((value: unknown) => readonly [name: string, value: unknown] | undefined);

/**
 * Throws for a key of `given` that is an alias, or one of ours in the wrong
 * case, if its value asks for something that it would not get. Any other
 * unknown key is ignored, as programs pass their own settings along.
 *
 * @param inEffect Each of our options, with the value that it has come to.
 * @param aliases By their names in lower case.
 */
export function checkOptionNames(
  given: object,
  inEffect: Record<string, unknown>,
  aliases: Record<string, Alias> = {},
): void {
  for (const [key, value] of Object.entries(given)) {
    if (value === undefined || Object.hasOwn(inEffect, key)) continue;
    const lower = key.toLowerCase();
    const alias = Object.hasOwn(aliases, lower)
      ? aliases[lower]
      : Object.keys(inEffect).find((name) => name.toLowerCase() === lower);
    const asked = typeof alias === "string" ? [alias, value] : alias?.(value);
    if (!asked) continue;
    const [name, wanted] = asked as [string, unknown];
    if (wanted === inEffect[name] || (!wanted && !inEffect[name])) continue;
    const remedy = wanted instanceof Object ? "" : `: ${show(wanted)}`;
    throw new TypeError(
      `There is no option ${show(key)} (use "${name}"${remedy})`,
    );
  }
}
