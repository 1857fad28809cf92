/** Which connections end with which `Trackable` or `AbortSignal`. */
import type { Connection, ConnectOptions } from "./connection.ts";
import type { Trackable } from "./trackable.ts";

export type Owner = Trackable | AbortSignal;

export type Dependent = Pick<Connection, "disconnect">;

const dependents = new WeakMap<Owner, Set<Dependent>>();
const trackedBySlot = new WeakMap<object, readonly Trackable[]>();

/** Makes `adaptor` track `objects`, and all that the slots in it track. */
export function inheritTracking(
  adaptor: object,
  wrapped: readonly object[],
  objects: readonly Trackable[],
): void {
  const inherited = wrapped.flatMap((slot) => trackedBySlot.get(slot) ?? []);
  const tracked = [...inherited, ...objects];
  if (tracked.length > 0) trackedBySlot.set(adaptor, tracked);
}

/** Everything whose end disconnects `slot`, if there is anything. */
export function ownersOf(
  slot: object,
  options?: ConnectOptions,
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

export function hasEnded(owner: Owner): boolean {
  return owner instanceof EventTarget ? owner.aborted : owner.disposed;
}

export function addDependent(owner: Owner, connection: Dependent): void {
  const connections = dependents.get(owner) ?? new Set();
  if (connections.size === 0) {
    dependents.set(owner, connections);
    // One listener serves all: removing one of many takes linear time.
    if (owner instanceof EventTarget) owner.addEventListener("abort", onAbort);
  }
  connections.add(connection);
}

export function removeDependent(owner: Owner, connection: Dependent): void {
  const connections = dependents.get(owner);
  connections?.delete(connection);
  if (connections?.size === 0 && owner instanceof EventTarget) {
    owner.removeEventListener("abort", onAbort);
  }
}

export function disconnectDependents(owner: Owner): void {
  for (const connection of dependents.get(owner) ?? []) connection.disconnect();
}

function onAbort(this: AbortSignal): void {
  disconnectDependents(this);
}
