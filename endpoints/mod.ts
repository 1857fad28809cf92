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
export * from "./channel/channel.ts";
export type * from "./channel/channel_options.ts";
export * from "./channel/codec.ts";
export type { Address } from "./core/address.ts";
export { Data, type DataOptions } from "./core/data.ts";
export * from "./core/endpoint.ts";
export * from "./core/endpoint_error.ts";
export * from "./core/endpoint_options.ts";
export * from "./descriptors/descriptor_endpoint.ts";
export * from "./descriptors/fd_endpoint.ts";
export * from "./descriptors/message_queue_endpoint.ts";
export * from "./descriptors/open_pipe.ts";
export * from "./descriptors/pipe_endpoint.ts";
export * from "./endpoint_from_url.ts";
export * from "./framing/framed_endpoint.ts";
export * from "./framing/framing.ts";
export * from "./framing/codec.ts";
/** The built-in framings. */
export * as framing from "./framing/framings.ts";
export type * from "./os/common/descriptor_types.ts";
export type * from "./os/common/serial_types.ts";
export * from "./remote/mqtt_endpoint.ts";
export type * from "./remote/mqtt_options.ts";
export * from "./remote/rfc2217_endpoint.ts";
export type * from "./remote/rfc2217_options.ts";
export * from "./remote/stream_endpoint.ts";
export * from "./remote/web_socket_endpoint.ts";
export type * from "./remote/web_socket_options.ts";
export * from "./serial/list_ports.ts";
export * from "./serial/open_pty.ts";
export * from "./serial/serialport_binding.ts";
export type * from "./serial/serialport_types.ts";
export * from "./serial/tty_endpoint.ts";
export type * from "./serial/tty_options.ts";
export { SocketEndpoint } from "./sockets/socket_endpoint.ts";
export * from "./sockets/socket_server.ts";
export * from "./sockets/tcp_endpoint.ts";
export type * from "./sockets/tcp_options.ts";
export * from "./sockets/tcp_server.ts";
export * from "./sockets/udp_endpoint.ts";
export type * from "./sockets/udp_options.ts";
export * from "./sockets/unix_endpoint.ts";
export * from "./sockets/unix_server.ts";
export type {
  ArgumentCount,
  Connection,
  ConnectOptions,
  SignalSource,
  Slot,
  Wrapped,
} from "../signals/mod.ts";
