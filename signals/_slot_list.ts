import { checkFunction } from "./_checks.ts";
import type { UntypedSlot } from "./_slot_types.ts";
import {
  addDependent,
  hasEnded,
  type Owner,
  ownersOf,
  removeDependent,
} from "./_tracking.ts";
import type { Connection, ConnectOptions } from "./connection.ts";

/** One connection, which is also its own node in a {@link SlotList}. */
export class Link implements Connection {
  /** What an emission calls: null while blocked and once disconnected. */
  active: UntypedSlot | null = null;
  next: Link | null = null;
  previous: Link | null = null;
  /** Grows from head to tail, and is never reused. */
  order = 0;
  list: SlotList | null = null;
  slot: UntypedSlot | null = null;
  owners: readonly Owner[] | undefined;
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
    const { list, owners, onDisconnect } = this;
    if (list === null) return;
    list.remove(this);
    // A connection that its user keeps must keep nothing else alive.
    this.list =
      this.next =
      this.previous =
      this.slot =
      this.active =
        null;
    this.owners = this.onDisconnect = undefined;
    if (owners) { for (const owner of owners) removeDependent(owner, this); }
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
 * cleaning up. It knows the links added since it began by their `order`, and
 * finds its place again by `order` if the links around it are removed.
 */
export class SlotList {
  head: Link | null = null;
  tail: Link | null = null;
  size = 0;
  lowestOrder = 0;
  highestOrder = 0;

  connect(slot: (...args: never) => unknown, options?: ConnectOptions): Link {
    checkFunction("connect", slot);
    const link = new Link();
    const owners = ownersOf(slot, options);
    if (owners) {
      if (owners.some(hasEnded)) return link;
      for (const owner of owners) addDependent(owner, link);
      link.owners = owners;
    }
    const untyped = slot as UntypedSlot;
    link.active = link.slot = options?.once ? once(link, untyped) : untyped;
    if (options?.first) this.#insert(link, --this.lowestOrder, null, this.head);
    else this.#insert(link, ++this.highestOrder, this.tail, null);
    return link;
  }

  remove({ previous, next }: Link): void {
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
    let link = this.head;
    while (link !== null && link.order <= end) {
      const { active, next } = link;
      // The last call has a site of its own, with nothing to save across it.
      if (next === null) return active === null ? result : active(...args);
      if (active !== null) result = active(...args);
      link = next.list !== null ? next : this.#after(link);
    }
    return result;
  }

  /** A snapshot of the links, from head to tail. */
  links(): Link[] {
    const links = [];
    for (let link = this.head; link !== null; link = link.next) {
      links.push(link);
    }
    return links;
  }

  #after(link: Link): Link | null {
    if (link.connected) return link.next;
    let next = this.head;
    while (next !== null && next.order < link.order) next = next.next;
    return next;
  }

  #insert(
    link: Link,
    order: number,
    previous: Link | null,
    next: Link | null,
  ): void {
    link.list = this;
    link.order = order;
    this.#join(previous, link);
    this.#join(link, next);
    this.size++;
  }

  #join(previous: Link | null, next: Link | null): void {
    if (previous === null) this.head = next;
    else previous.next = next;
    if (next === null) this.tail = previous;
    else next.previous = previous;
  }
}

function once(link: Link, slot: UntypedSlot): UntypedSlot {
  return (...args) => {
    link.disconnect();
    return slot(...args);
  };
}

/** Runs the next unblocked slot each time that a result is taken. */
export function* results(links: Link[], args: unknown[]): Generator<unknown> {
  for (const { active } of links) if (active !== null) yield active(...args);
}
