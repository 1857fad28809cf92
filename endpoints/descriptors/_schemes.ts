import { FLAG, NUMBER, pathOf, type Schemes, TEXT } from "../core/_scheme.ts";
import { MessageQueueEndpoint } from "./message_queue_endpoint.ts";
import { PipeEndpoint } from "./pipe_endpoint.ts";

const FILE = { mode: TEXT, create: FLAG };

export const DESCRIPTOR_SCHEMES: Schemes = {
  "fifo": {
    parameters: FILE,
    make: (url, options) =>
      new PipeEndpoint({ mode: "read", ...options, path: pathOf(url) }),
  },
  "mq": {
    parameters: { ...FILE, maxMessages: NUMBER, maxMessageSize: NUMBER },
    make: (url, options) =>
      new MessageQueueEndpoint({ ...options, name: pathOf(url) }),
  },
};
