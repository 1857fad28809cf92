import {
  checkBooleans,
  checkChoice,
  checkInteger,
} from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { onBehalfOf } from "../core/_failure.ts";
import { Data } from "../core/data.ts";
import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { clarify } from "../os/common/_system_error.ts";
import type {
  AccessMode,
  MessageQueueAttributes,
} from "../os/common/descriptor_types.ts";
import { DescriptorEndpoint } from "./descriptor_endpoint.ts";
import * as os from "../os/_os.ts";

const FEATURE = "message queues";
const NO_QUEUE = "no such message queue";

/** The names of C, Node's posix-mq and Python's posix_ipc. */
const ALIASES = {
  maxmsg: "maxMessages",
  maxmsgs: "maxMessages",
  mq_maxmsg: "maxMessages",
  max_messages: "maxMessages",
  msgsize: "maxMessageSize",
  mq_msgsize: "maxMessageSize",
  max_message_size: "maxMessageSize",
};

/** Options for {@linkcode MessageQueueEndpoint}. */
export interface MessageQueueEndpointOptions extends EndpointOptions {
  /** A slash and a name without one, such as `"/jobs"`. */
  name: string;
  /**
   * With `"read-write"` it can read its own messages.
   *
   * @default {"read-write"}
   */
  mode?: AccessMode;
  /**
   * Whether to make the queue if it is absent. It stays until `unlink()`.
   *
   * @default {false}
   */
  create?: boolean;
  /**
   * The permissions of a new queue, less the umask.
   *
   * @default {0o600}
   */
  permissions?: number;
  /**
   * How many messages a new queue holds. The system may change the default.
   *
   * @default {10}
   */
  maxMessages?: number;
  /**
   * A new queue's largest message in bytes. The system may change the default.
   *
   * @default {8192}
   */
  maxMessageSize?: number;
}

/**
 * A POSIX message queue, which hands out the highest `Data.priority` first.
 * Linux only; it needs `--allow-ffi`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Data, MessageQueueEndpoint } from "@patchbay/core/endpoints";
 *
 * const name = `/example-${crypto.randomUUID()}`;
 * await using queue = new MessageQueueEndpoint({ name, create: true });
 * await queue.write("routine");
 * await queue.write(new Data(Uint8Array.of(1), { priority: 9 }));
 * assertEquals((await queue.read())?.priority, 9);
 * MessageQueueEndpoint.unlink(name);
 * ```
 */
export class MessageQueueEndpoint extends DescriptorEndpoint {
  /** Always `"message"`. */
  readonly kind = "message";
  /** `"mq"`. */
  override readonly type: string = "mq";
  /** The queue's name. */
  readonly name: string;
  /**
   * @ignore
   * @internal
   */
  declare protected handle: os.Descriptor<Data>;
  readonly #creation?: os.QueueCreation;

  /**
   * Makes a closed endpoint, which its first use opens.
   *
   * @throws {RangeError} If an option is out of range.
   * @throws {TypeError} If an option has the wrong type, or has a wrong name and
   * would not take effect.
   */
  constructor(options: MessageQueueEndpointOptions) {
    super(options);
    const { name, mode = "read-write", create, permissions = 0o600 } = options;
    const { maxMessages, maxMessageSize } = options;
    this.name = checkName(name);
    this.access = checkChoice("mode", mode, ["read", "write", "read-write"]);
    checkBooleans({ create });
    checkInteger("permissions", permissions, 0, 0o777);
    checkInteger("maxMessages", maxMessages ?? 1, 1, os.MAX_MESSAGES);
    checkInteger("maxMessageSize", maxMessageSize ?? 1, 1, os.MAX_MESSAGE_SIZE);
    const sizes = { maxMessages, maxMessageSize };
    checkOptionNames(options, { mode, create, permissions, ...sizes }, ALIASES);
    if (create) this.#creation = { permissions, ...sizes };
  }

  /**
   * Removes a queue's name. Whoever has the queue open can go on using it.
   *
   * @throws {EndpointError} `ENOENT` if there is no such queue.
   */
  static unlink(name: string): void {
    onBehalfOf(checkName(name), "state", () => {
      os.requireLinux(FEATURE);
      clarify({ ENOENT: NO_QUEUE }, () => os.unlinkQueue(name));
    });
  }

  /** Gives the queue's limits, and how many messages it holds. */
  async getAttributes(options?: AbortOptions): Promise<MessageQueueAttributes> {
    await this.ensureOpen("state", options?.signal);
    return onBehalfOf(this, "state", () => os.queueAttributes(this.handle.fd));
  }

  /** The name. */
  override toString(): string {
    return this.name;
  }

  /** @internal */
  protected openTransport(): void {
    os.requireLinux(FEATURE);
    const open = (): number =>
      clarify(
        { ENOENT: `${NO_QUEUE} (create: true makes one)` },
        () => os.openQueue(this.name, this.access, this.#creation),
      );
    this.handle = new os.Descriptor(os.flavor(), open, {
      read(fd): Data | undefined {
        const message = os.receiveMessage(fd, scratch);
        return message && new Data(message.bytes, message);
      },
      write: (fd, bytes, priority) =>
        os.sendMessage(fd, bytes, priority, scratch.length),
    });
    const { maxMessageSize } = os.queueAttributes(this.handle.fd);
    const scratch = new Uint8Array(maxMessageSize);
  }
}

function checkName(name: string): string {
  if (typeof name === "string" && /^\/[^/\0]+$/.test(name)) return name;
  throw new TypeError(
    `"name" must be a slash and a name without one, such as "/jobs": got ${
      JSON.stringify(name)
    }`,
  );
}
