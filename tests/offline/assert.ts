/**
 * The part of `@std/assert` that the tests use, over `node:assert/strict`, for
 * machines that cannot reach JSR. It accepts nothing that the real one refuses.
 *
 * @module
 */
import strict from "node:assert/strict";

// deno-lint-ignore no-explicit-any
type Class<T> = abstract new (...args: any[]) => T;

export const AssertionError = strict.AssertionError;

export function fail(message?: string): never {
  throw new AssertionError({ message: message ?? "Failed assertion" });
}

export function assert(value: unknown, message?: string): asserts value {
  if (!value) fail(message ?? `Expected ${show(value)} to be truthy`);
}

export function assertFalse(value: unknown, message?: string): void {
  if (value) fail(message ?? `Expected ${show(value)} to be falsy`);
}

export function assertExists<T>(
  value: T,
  message?: string,
): asserts value is NonNullable<T> {
  assert(value !== null && value !== undefined, message ?? "Expected a value");
}

export function assertEquals<T>(actual: T, expected: T, message?: string) {
  try {
    strict.deepEqual(actual, expected);
  } catch (error) {
    fail(message ? `${message}\n${(error as Error).message}` : `${error}`);
  }
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  message?: string,
): asserts actual is T {
  assert(
    Object.is(actual, expected),
    message ?? `Expected ${show(actual)} to be ${show(expected)} itself`,
  );
}

export function assertNotStrictEquals<T>(
  actual: T,
  expected: T,
  message?: string,
): void {
  assert(!Object.is(actual, expected), message ?? "Expected another object");
}

export function assertAlmostEquals(
  actual: number,
  expected: number,
  tolerance = Math.abs(expected * 1e-7),
  message?: string,
): void {
  assert(
    Object.is(actual, expected) || Math.abs(actual - expected) <= tolerance,
    message ?? `Expected ${actual} to be within ${tolerance} of ${expected}`,
  );
}

export function assertLess<T>(actual: T, bound: T, message?: string): void {
  assert(actual < bound, message ?? `Expected ${actual} < ${bound}`);
}

export function assertLessOrEqual<T>(actual: T, bound: T, message?: string) {
  assert(actual <= bound, message ?? `Expected ${actual} <= ${bound}`);
}

export function assertGreater<T>(actual: T, bound: T, message?: string): void {
  assert(actual > bound, message ?? `Expected ${actual} > ${bound}`);
}

export function assertGreaterOrEqual<T>(actual: T, bound: T, message?: string) {
  assert(actual >= bound, message ?? `Expected ${actual} >= ${bound}`);
}

export function assertMatch(actual: string, pattern: RegExp, message?: string) {
  assert(
    pattern.test(actual),
    message ?? `Expected ${show(actual)} to match ${pattern}`,
  );
}

export function assertStringIncludes(
  actual: string,
  part: string,
  message?: string,
): void {
  assert(
    actual.includes(part),
    message ?? `Expected ${show(actual)} to include ${show(part)}`,
  );
}

export function assertInstanceOf<T extends Class<unknown>>(
  actual: unknown,
  type: T,
  message?: string,
): asserts actual is InstanceType<T> {
  assert(
    actual instanceof type,
    message ?? `Expected ${show(actual)} to be a ${type.name}`,
  );
}

export function assertThrows(action: () => unknown): unknown;
export function assertThrows<E extends Error>(
  action: () => unknown,
  type: Class<E>,
  includes?: string,
  message?: string,
): E;
export function assertThrows(
  action: () => unknown,
  type?: Class<Error>,
  includes?: string,
  message?: string,
): unknown {
  try {
    action();
  } catch (error) {
    return checkError(error, type, includes, message);
  }
  fail(message ?? "Expected the function to throw");
}

export function assertRejects(
  action: () => PromiseLike<unknown>,
): Promise<unknown>;
export function assertRejects<E extends Error>(
  action: () => PromiseLike<unknown>,
  type: Class<E>,
  includes?: string,
  message?: string,
): Promise<E>;
export async function assertRejects(
  action: () => PromiseLike<unknown>,
  type?: Class<Error>,
  includes?: string,
  message?: string,
): Promise<unknown> {
  // Outside the try: a synchronous throw is not a rejection.
  const promise = action();
  try {
    await promise;
  } catch (error) {
    return checkError(error, type, includes, message);
  }
  fail(message ?? "Expected the function to reject");
}

function checkError(
  error: unknown,
  type?: Class<Error>,
  includes?: string,
  message?: string,
): unknown {
  if (type === undefined) return error;
  assertInstanceOf(error, Error, message);
  assertInstanceOf(error, type, message);
  if (includes) assertStringIncludes(error.message, includes, message);
  return error;
}

function show(value: unknown): string {
  return Deno.inspect(value, { strAbbreviateSize: 2000 });
}
