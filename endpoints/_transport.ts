import type { InboxHost } from "./_inbox.ts";

/** An endpoint's protected methods. Its string form is its address. */
export interface Transport
  extends Pick<InboxHost, "isStream" | "receive" | "keepAlive"> {
  open(signal: AbortSignal): void | Promise<void>;
  close(force: boolean): void | Promise<void>;
  canEnd(): boolean;
  end(): void | Promise<void>;
  toString(): string;
}

/** A stream that can half-close is taken for a socket, and closed like one. */
export function isSocket(transport: Transport): boolean {
  return transport.isStream() && transport.canEnd();
}
