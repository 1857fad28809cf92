/** Checks of the options that the descriptor endpoints share. */

/** Returns an option that is one of `choices`, and throws otherwise. */
export function checkChoice<T>(name: string, value: T, choices: T[]): T {
  if (choices.includes(value)) return value;
  const listed = choices.map((choice) => JSON.stringify(choice)).join(", ");
  throw new RangeError(
    `"${name}" must be one of ${listed}: got ${JSON.stringify(value)}`,
  );
}

/** Throws for any of the options that is given and is not a boolean. */
export function checkBooleans(options: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || typeof value === "boolean") continue;
    throw new TypeError(
      `"${name}" must be true or false: got ${JSON.stringify(value)}`,
    );
  }
}
