/** Which connections end with which `Trackable` or `AbortSignal`. */
import { onAbort } from "../_internal/abort.ts";

/** A `Trackable`, which itself stands on this file. */
export type Tracked = { readonly disposed: boolean };
export type Owners = { signal?: AbortSignal; track?: Tracked };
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
export function ownersOf(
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

export function hasEnded(owner: Owner): boolean {
  return owner instanceof EventTarget ? owner.aborted : owner.disposed;
}

/** Runs `action` when `owner` ends, and returns what cancels that. */
export function onEnd(owner: Owner, action: () => void): () => void {
  if (owner instanceof EventTarget) return onAbort(owner, action);
  const actions = dependents.get(owner) ?? new Set();
  dependents.set(owner, actions.add(action));
  return () => actions.delete(action);
}

export function disconnectDependents(owner: Tracked): void {
  for (const disconnect of dependents.get(owner) ?? []) disconnect();
}
