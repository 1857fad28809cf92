import type { EndpointOptions } from "../core/endpoint_options.ts";

/** The options of a WebSocket that go with a URL as well as with a socket. */
export interface WebSocketSettings {
  /**
   * Whether writes go as text frames, and must then be UTF-8. Both kinds of
   * frame are always received.
   *
   * @default {false}
   */
  text?: boolean;
  /**
   * With `"stream"`, the messages are pieces of one byte stream, so a frame may
   * span several. That suits a server that passes on a serial port's bytes.
   *
   * @default {"message"}
   */
  kind?: "stream" | "message";
  /**
   * The bytes of unread input past which the oldest messages are dropped. Each
   * message counts for 64 more than its size.
   *
   * @default {16777216}
   */
  maxBuffered?: number;
  /** The subprotocols to offer to the server at `url`. */
  protocols?: string | string[];
}

/** Options for {@linkcode WebSocketEndpoint}: give `url` or `socket`. */
export interface WebSocketEndpointOptions
  extends EndpointOptions, WebSocketSettings {
  /** The server, as a `ws:` or `wss:` URL. */
  url?: string | URL;
  /**
   * A socket to take over, such as one from `Deno.upgradeWebSocket()`. Or a
   * function that makes one for each open, with headers of its own for example.
   */
  socket?: WebSocket | (() => WebSocket);
}
