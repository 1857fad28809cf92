/** The connections of a signal: their order, and what ends them. */
import { onAbort } from "../_internal/abort.ts";
import { checkFunction } from "../_internal/checks.ts";
import type { RejectionHandler } from "../_internal/slot_failures.ts";
import type { Connection, UntypedSlot } from "./slot.ts";

type Placing = Owners & { once?: boolean; first?: boolean };

/** One connection, which is also its own node in a {@link SlotList}. */
export class SlotNode implements Connection {
  /** What an emission calls: null while blocked and once disconnected. */
  active: UntypedSlot | null = null;
  next: SlotNode | null = null;
  previous: SlotNode | null = null;
  /** Grows from head to tail, and is never reused. */
  order = 0;
  list: SlotList | null = null;
  slot: UntypedSlot | null = null;
  /** Each makes one owner forget this connection. */
  releases: (() => void)[] | undefined;
  onDisconnect: (() => void) | undefined;

  get connected(): boolean {
    return this.list !== null;
  }

  get blocked(): boolean {
    return this.active !== this.slot;
  }

  block(shouldBlock = true): boolean {
    const wasBlocked = this.blocked;
    this.active = shouldBlock ? null : this.slot;
    return wasBlocked;
  }

  unblock(): boolean {
    return this.block(false);
  }

  disconnect(): void {
    const { list, releases, onDisconnect } = this;
    if (list === null) return;
    list.remove(this);
    // A connection that its user keeps must keep nothing else alive.
    this.list =
      this.next =
      this.previous =
      this.slot =
      this.active =
        null;
    this.releases = this.onDisconnect = undefined;
    releases?.forEach((release) => release());
    onDisconnect?.();
  }

  [Symbol.dispose](): void {
    this.disconnect();
  }
}

/**
 * Connections in calling order, with constant-time insertion and removal.
 *
 * A walk registers nothing here, so one that throws or is abandoned needs no
 * cleaning up. It knows the nodes added since it began by their `order`, and
 * finds its place again by `order` if the node ahead of it is removed.
 */
export class SlotList {
  head: SlotNode | null = null;
  tail: SlotNode | null = null;
  size = 0;
  lowestOrder = 0;
  highestOrder = 0;

  connect(
    slot: (...args: never) => unknown,
    options?: Placing,
    onRejection?: RejectionHandler,
  ): SlotNode {
    checkFunction("connect", slot);
    const node = new SlotNode();
    const owners = ownersOf(slot, options);
    if (owners) {
      if (owners.some(hasEnded)) return node;
      const disconnect = node.disconnect.bind(node);
      node.releases = owners.map((owner) => onEnd(owner, disconnect));
    }
    let untyped = slot as UntypedSlot;
    if (onRejection) untyped = watched(untyped, onRejection);
    node.active = node.slot = options?.once ? once(node, untyped) : untyped;
    if (options?.first) this.#insert(node, --this.lowestOrder, null, this.head);
    else this.#insert(node, ++this.highestOrder, this.tail, null);
    return node;
  }

  remove({ previous, next }: SlotNode): void {
    this.#join(previous, next);
    this.size--;
  }

  clear(): void {
    while (this.head !== null) this.head.disconnect();
  }

  /** Calls the slots from head to tail, and returns the last result. */
  emit(...args: unknown[]): unknown {
    const end = this.highestOrder;
    let result;
    let node = this.head;
    while (node !== null && node.order <= end) {
      const { active, next } = node;
      // The last call has a site of its own, with nothing to save across it.
      if (next === null) return active === null ? result : active(...args);
      if (active !== null) result = active(...args);
      if (next.list === null) return this.#emitRest(node, end, result, ...args);
      node = next;
    }
    return result;
  }

  /** A snapshot of the nodes, from head to tail. */
  nodes(): SlotNode[] {
    const nodes = [];
    for (let node = this.head; node !== null; node = node.next) {
      nodes.push(node);
    }
    return nodes;
  }

  /** Goes on from a snapshot, so that an emission loses its place only once. */
  #emitRest(
    last: SlotNode,
    end: number,
    result: unknown,
    ...args: unknown[]
  ): unknown {
    for (const { order, active } of this.nodes()) {
      if (active && order > last.order && order <= end) {
        result = active(...args);
      }
    }
    return result;
  }

  #insert(
    node: SlotNode,
    order: number,
    previous: SlotNode | null,
    next: SlotNode | null,
  ): void {
    node.list = this;
    node.order = order;
    this.#join(previous, node);
    this.#join(node, next);
    this.size++;
  }

  #join(previous: SlotNode | null, next: SlotNode | null): void {
    if (previous === null) this.head = next;
    else previous.next = next;
    if (next === null) this.tail = previous;
    else next.previous = previous;
  }
}

function watched(slot: UntypedSlot, handler: RejectionHandler): UntypedSlot {
  return (...args) => {
    const result = slot(...args);
    if (result instanceof Promise) result.catch(handler);
    return result;
  };
}

function once(node: SlotNode, slot: UntypedSlot): UntypedSlot {
  return (...args) => {
    node.disconnect();
    return slot(...args);
  };
}

/** Runs the next unblocked slot each time that a result is taken. */
export function* results(
  nodes: SlotNode[],
  args: unknown[],
): Generator<unknown> {
  for (const { active } of nodes) if (active !== null) yield active(...args);
}

// Which connections end with which `Trackable` or `AbortSignal`.

/** A `Trackable`, which itself stands on this file. */
type Tracked = { readonly disposed: boolean };
type Owners = { signal?: AbortSignal; track?: Tracked };
type Owner = Tracked | AbortSignal;

const dependents = new WeakMap<Tracked, Set<() => void>>();
const trackedBySlot = new WeakMap<object, readonly Tracked[]>();

/** Makes `adaptor` track `objects`, and all that the slots in it track. */
export function inheritTracking(
  adaptor: object,
  wrapped: readonly object[],
  objects: readonly Tracked[],
): void {
  const inherited = wrapped.flatMap((slot) => trackedBySlot.get(slot) ?? []);
  const tracked = [...inherited, ...objects];
  if (tracked.length > 0) trackedBySlot.set(adaptor, tracked);
}

/** Everything whose end disconnects `slot`, if there is anything. */
function ownersOf(
  slot: object,
  options?: Owners,
): readonly Owner[] | undefined {
  const tracked = trackedBySlot.get(slot);
  if (!options?.signal && !options?.track) return tracked;
  const { signal, track } = options;
  if (signal && typeof signal.aborted !== "boolean") {
    throw new TypeError('Cannot connect: "signal" is not an AbortSignal');
  }
  if (track && typeof track.disposed !== "boolean") {
    throw new TypeError('Cannot connect: "track" is not a Trackable');
  }
  return [...tracked ?? [], signal, track].filter((owner) => !!owner);
}

function hasEnded(owner: Owner): boolean {
  return owner instanceof EventTarget ? owner.aborted : owner.disposed;
}

/** Runs `action` when `owner` ends, and returns what cancels that. */
function onEnd(owner: Owner, action: () => void): () => void {
  if (owner instanceof EventTarget) return onAbort(owner, action);
  const actions = dependents.get(owner) ?? new Set();
  dependents.set(owner, actions.add(action));
  return () => actions.delete(action);
}

export function disconnectDependents(owner: Tracked): void {
  for (const disconnect of dependents.get(owner) ?? []) disconnect();
}
