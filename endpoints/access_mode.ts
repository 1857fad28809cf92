/** The directions in which a FIFO or a message queue is opened. */
export type AccessMode = "read" | "write" | "read-write";
