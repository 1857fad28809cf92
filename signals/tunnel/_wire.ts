/** What the two ends of a tunnel say to each other. */

/** Tells our messages from others on the same port, and names their version. */
export const TAG = "patchbay.tunnel.1";

/** `from` tells an end from an earlier or later one on the same port. */
export type Message =
  & { tag: typeof TAG; from: number }
  & MessageBody;

export type MessageBody =
  | { type: "hello" | "welcome"; bell: Int32Array | undefined }
  | { type: "replyPort"; port: MessagePort }
  | { type: "batch"; cells: unknown[] }
  | { type: "close" };

export const SEND = 0;
export const CALL = 1;
export const CALL_SYNC = 2;
export const RETURN = 3;
export const THROW = 4;
const KINDS = 5;

export interface Request {
  kind: typeof SEND | typeof CALL | typeof CALL_SYNC;
  id: number;
  name: string;
  args: unknown[];
}

/** Its one argument is the result, or what `packError` made. */
export interface Reply {
  kind: typeof RETURN | typeof THROW;
  id: number;
  args: unknown[];
}

export type Entry = Request | Reply;

export function isMessage(data: unknown): data is Message {
  return (data as Message | null | undefined)?.tag === TAG;
}

/**
 * Lays entries out in one flat array, since each object and each cell adds to
 * the cost of cloning. An entry starts with its id and kind as one number. A
 * reply goes on with its value; a request with its name, unless that is the
 * same as the last, the number of its arguments, and those.
 */
export function encodeBatch(entries: readonly Entry[]): unknown[] {
  const cells: unknown[] = [];
  let name;
  for (const entry of entries) {
    cells.push(entry.id * KINDS + entry.kind);
    if (isRequest(entry)) {
      if (entry.name !== name) cells.push(name = entry.name);
      cells.push(entry.args.length);
    }
    for (const arg of entry.args) cells.push(arg);
  }
  return cells;
}

export function decodeBatch(cells: unknown[]): Entry[] {
  const entries: Entry[] = [];
  let name = "";
  for (let at = 0; at < cells.length;) {
    const header = cells[at++] as number;
    const kind = header % KINDS as Entry["kind"];
    const id = (header - kind) / KINDS;
    if (kind === RETURN || kind === THROW) {
      entries.push({ kind, id, args: [cells[at++]] });
    } else {
      if (typeof cells[at] === "string") name = cells[at++] as string;
      const count = cells[at++] as number;
      entries.push({ kind, id, name, args: cells.slice(at, at += count) });
    }
  }
  return entries;
}

export function isRequest(entry: Entry): entry is Request {
  return entry.kind < RETURN;
}
