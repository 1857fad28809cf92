/** What sockets need of the runtime, and where its releases differ. */
import { SystemError } from "../os/common/_system_error.ts";

/** Throws in a browser and in Node, which load this module but cannot use it. */
export function requireDeno(): void {
  if (typeof globalThis.Deno?.connect === "function") return;
  const reason = "sockets need Deno (elsewhere, use WebSocketEndpoint, or " +
    "StreamEndpoint over that runtime's own socket)";
  throw new SystemError("ENOTSUP", reason);
}
