/**
 * One interface for UDP, TCP, TLS, Unix sockets, serial ports, pipes and
 * message queues, with framings that cut their bytes into messages.
 *
 * ```ts
 * import { endpointFromUrl, FramedEndpoint, framing } from "@patchbay/core/endpoints";
 *
 * export async function printLines(url: string) {
 *   await using lines = new FramedEndpoint(endpointFromUrl(url), framing.lines());
 *   for await (const line of lines) console.log(line.text());
 * }
 * ```
 *
 * @module
 */
export * from "./address.ts";
export * from "./data.ts";
export * from "./endpoint.ts";
export * from "./endpoint_error.ts";
export * from "./endpoint_from_url.ts";
export * from "./endpoint_options.ts";
export * from "./fd_endpoint.ts";
export * from "./framed_endpoint.ts";
export * from "./framing.ts";
export * from "./framing_codec.ts";
/** The built-in framings. */
export * as framing from "./framings.ts";
export * from "./list_ports.ts";
export * from "./message_queue_endpoint.ts";
export * from "./open_pipe.ts";
export * from "./open_pty.ts";
export * from "./pipe_endpoint.ts";
export * from "./socket_endpoint.ts";
export * from "./socket_server.ts";
export * from "./tcp_endpoint.ts";
export * from "./tcp_server.ts";
export * from "./tty_endpoint.ts";
export * from "./udp_endpoint.ts";
export * from "./unix_endpoint.ts";
export * from "./unix_server.ts";
