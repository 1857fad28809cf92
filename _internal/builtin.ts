/**
 * A module of Node's, such as `"node:zlib"`, loaded at once and only when it is
 * needed. A browser has none, and a bundler sees no import.
 */
export function builtin<Module>(name: string): Module | undefined {
  const { process } = globalThis as {
    process?: { getBuiltinModule?(name: string): unknown };
  };
  return process?.getBuiltinModule?.(name) as Module | undefined;
}
