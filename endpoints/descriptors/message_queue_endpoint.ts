import {
  checkBooleans,
  checkChoice,
  checkInteger,
} from "../../_internal/checks.ts";
import { onBehalfOf } from "../core/_failure.ts";
import { Data } from "../core/data.ts";
import type {
  AbortOptions,
  EndpointOptions,
} from "../core/endpoint_options.ts";
import { clarify, SystemError } from "../os/common/_system_error.ts";
import type {
  AccessMode,
  MessageQueueAttributes,
} from "../os/common/descriptor_types.ts";
import { Descriptor } from "./_descriptor.ts";
import { DescriptorEndpoint } from "./descriptor_endpoint.ts";
import * as os from "../os/_os.ts";

const NO_QUEUE = "no such message queue";

/** Options for {@linkcode MessageQueueEndpoint}. */
export interface MessageQueueEndpointOptions extends EndpointOptions {
  /** A slash and a name without one, such as `"/jobs"`. */
  name: string;
  /** `"read-write"` by default, which can read its own messages. */
  mode?: AccessMode;
  /** Whether to make the queue if it is absent. It stays until `unlink()`. */
  create?: boolean;
  /** The permissions of a new queue, less the umask. `0o600` by default. */
  permissions?: number;
  /** How many messages a new queue holds. Usually 10 by default. */
  maxMessages?: number;
  /** The largest message of a new queue. Usually 8192 bytes by default. */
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
  readonly #creation?: os.QueueCreation;
  #scratch = new Uint8Array();

  /** Makes a closed endpoint, which its first use opens. */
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
    if (create) this.#creation = { permissions, maxMessages, maxMessageSize };
  }

  /** Removes a queue's name. Whoever has the queue open can go on using it. */
  static unlink(name: string): void {
    const unlink = (): void => os.unlinkQueue(checkName(name));
    onBehalfOf(name, "state", () => clarify({ ENOENT: NO_QUEUE }, unlink));
  }

  /** Gives the queue's limits, and how many messages it holds. */
  async getAttributes(options?: AbortOptions): Promise<MessageQueueAttributes> {
    await this.ensureOpen("state", options?.signal);
    const ask = (): MessageQueueAttributes =>
      os.queueAttributes(this.descriptor.fd);
    return onBehalfOf(this, "state", ask);
  }

  /** The name. */
  override toString(): string {
    return this.name;
  }

  /** @internal */
  protected openDescriptor(): Descriptor {
    const descriptor = clarify(
      { ENOENT: `${NO_QUEUE} (create: true makes one)` },
      () =>
        new Descriptor(() =>
          os.openQueue(this.name, this.access, this.#creation)
        ),
    );
    const { maxMessageSize } = os.queueAttributes(descriptor.fd);
    this.#scratch = new Uint8Array(maxMessageSize);
    return descriptor;
  }

  /** @internal */
  protected tryReceive(fd: number): Data | undefined {
    const message = os.receiveMessage(fd, this.#scratch);
    return message && new Data(message.bytes, message);
  }

  /** @internal */
  protected trySend(fd: number, data: Data): number | undefined {
    const { bytes, size, priority } = data;
    const limit = this.#scratch.length;
    if (size > limit) {
      const reason = `${size} bytes exceed the queue's message size, ${limit}`;
      throw new SystemError("EMSGSIZE", reason);
    }
    const { MAX_PRIORITY } = os;
    if (
      !Number.isInteger(priority) || priority < 0 || priority > MAX_PRIORITY
    ) {
      throw new SystemError(
        "EINVAL",
        `the priority must be a whole number from 0 to ${MAX_PRIORITY}: got ${priority}`,
      );
    }
    return os.sendMessage(fd, bytes, priority);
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
