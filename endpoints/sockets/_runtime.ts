/** What sockets need of the runtime, and what more it may allow. */
import { type SocketCalls, socketCalls } from "../os/_os.ts";
import { SystemError } from "../os/common/_system_error.ts";

/** Throws in a browser and in Node, which load this module but cannot use it. */
export function requireDeno(): void {
  if (typeof globalThis.Deno?.connect === "function") return;
  const reason = "sockets need Deno (elsewhere, use WebSocketEndpoint, or " +
    "StreamEndpoint over that runtime's own socket)";
  throw new SystemError("ENOTSUP", reason);
}

/** Whether a permission has been given already. It never prompts. */
export function allowed(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

/** Asks the kernel, or gives undefined where that is not allowed or fails. */
export async function askKernel<T>(
  question: (calls: SocketCalls) => T,
): Promise<T | undefined> {
  if (!allowed({ name: "ffi" })) return undefined;
  try {
    return question(await socketCalls("socket calls"));
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
  }
}
