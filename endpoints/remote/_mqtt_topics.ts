/** MQTT's topic names and filters, as section 4.7 of its standard has them. */
import { toBytes } from "../../_internal/bytes.ts";
import { show } from "../../_internal/show.ts";

const MAX_BYTES = 65535;

/** What makes a subscription shared: MQTT 5's prefix, and EMQX's. */
const SHARED = /^\$(share\/[^/+#]+|queue)\//;

/** A broker hangs up on a topic that is not such text. */
function isText(text: string): boolean {
  return typeof text === "string" && text !== "" && text.isWellFormed() &&
    !/[\p{Cc}\p{Noncharacter_Code_Point}]/u.test(text) &&
    (text.length * 3 <= MAX_BYTES || toBytes(text).length <= MAX_BYTES);
}

export function checkTopic(name: string, topic: string): string {
  if (isText(topic) && !/[+#]/.test(topic)) return topic;
  throw new TypeError(
    `"${name}" must be a topic of 1 to ${MAX_BYTES} bytes, with no wildcard ` +
      `or control character: got ${show(topic)}`,
  );
}

/** Checks a filter, and returns the test of whether a topic passes it. */
export function compileFilter(filter: string): (topic: string) => boolean {
  const plain = isText(filter) ? filter.replace(SHARED, "") : "";
  const levels = plain.split("/");
  const rest = levels.at(-1) === "#";
  if (rest) levels.pop();
  if (
    plain === "" || plain.startsWith("$share/") ||
    levels.some((level) => level !== "+" && /[+#]/.test(level))
  ) {
    throw new TypeError(
      `"subscribe" must be a filter such as "a/+/c", "a/#" or ` +
        `"$share/group/a": got ${show(filter)}`,
    );
  }
  const wildFirst = /^[+#]/.test(plain);
  return (topic) => {
    if (wildFirst && topic.startsWith("$")) return false;
    const parts = topic.split("/");
    const extra = parts.length - levels.length;
    return (rest ? extra >= 0 : extra === 0) &&
      levels.every((level, i) => level === "+" || level === parts[i]);
  };
}
