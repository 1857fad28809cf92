/** The directions in which a FIFO or a message queue is opened. */
export type AccessMode = "read" | "write" | "read-write";

/** A message queue's limits, and how full it is. */
export interface MessageQueueAttributes {
  /** How many messages it can hold. */
  maxMessages: number;
  /** Its largest message, in bytes. */
  maxMessageSize: number;
  /** How many messages it holds now. */
  messages: number;
}
