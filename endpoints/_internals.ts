import type { Link } from "./_link.ts";
import type { Send } from "./_outbox.ts";

/** Each endpoint's link, for the subclasses in this folder that need it. */
export const links: WeakMap<object, Link> = new WeakMap();

/** A hidden write option: what sends this write in place of `send()`. */
export const SEND: unique symbol = Symbol("send");

export interface SendOption {
  [SEND]?: Send;
}

/** A hidden socket option: the connection that a server accepted. */
export const ACCEPTED: unique symbol = Symbol("accepted");

export interface AcceptedOption {
  [ACCEPTED]?: Deno.Conn;
}
