/** What the adaptors share at run time. */
import { checkFunction } from "../../_internal/checks.ts";
import { inheritTracking } from "../_slot_list.ts";
import type { UntypedSlot } from "../slot.ts";
import type { Trackable } from "../trackable.ts";

/** Checks the functions that `adaptor` wraps, and hands on their tracking. */
export function adapt(
  name: string,
  wrapped: UntypedSlot[],
  adaptor: UntypedSlot,
  tracked: Trackable[] = [],
): UntypedSlot {
  for (const slot of wrapped) checkFunction(`use ${name}`, slot);
  inheritTracking(adaptor, wrapped, tracked);
  return adaptor;
}

export function checkPosition(name: string, index: number): void {
  if (Number.isInteger(index) && index >= -1) return;
  throw new RangeError(
    `Cannot use ${name} at ${index}: a position is an integer from 0, ` +
      "or -1 for the end",
  );
}

export function checkReaches(
  name: string,
  index: number,
  given: number,
  needed: number,
): void {
  if (given >= needed) return;
  throw new RangeError(
    `Cannot use ${name} at ${index}: the call has only ${given} argument(s)`,
  );
}
