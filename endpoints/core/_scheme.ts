/** The parts from which a folder of transports describes its URLs. */
import type { Address } from "./address.ts";
import type { Endpoint } from "./endpoint.ts";
import type { EndpointOptions } from "./endpoint_options.ts";

interface Scheme {
  /** What its query may set, unless the query is forwarded to a server. */
  readonly parameters?: Record<string, Parameter> | "forwarded";
  make(url: URL, options: EndpointOptions & { group?: string }): Endpoint;
}

export type Schemes = Record<string, Scheme>;

/** Converts a query parameter, or gives `undefined` if it cannot. */
export interface Parameter {
  readonly expected: string;
  parse(text: string): unknown;
}

export const TEXT: Parameter = { expected: "text", parse: (text) => text };

export const NUMBER: Parameter = {
  expected: "a whole number",
  parse: (text) => /^\d+$/.test(text) ? Number(text) : undefined,
};

export const FLAG: Parameter = {
  expected: "true or false",
  parse: (text) =>
    /^(true|1|)$/.test(text)
      ? true
      : /^(false|0)$/.test(text)
      ? false
      : undefined,
};

/** Reads a query as options. A misspelt one is an error, never ignored. */
export function parseQuery(
  query: URLSearchParams,
  parameters: Record<string, Parameter>,
): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const [name, text] of query) {
    if (!Object.hasOwn(parameters, name)) {
      const known = Object.keys(parameters).join(", ");
      throw new TypeError(
        `there is no option ${JSON.stringify(name)} (use ${known})`,
      );
    }
    const { parse, expected } = parameters[name]!;
    options[name] = parse(text);
    if (options[name] === undefined) {
      throw new TypeError(
        `"${name}" must be ${expected}: got ${JSON.stringify(text)}`,
      );
    }
  }
  return options;
}

export function addressOf(
  { protocol, hostname, port, pathname }: URL,
): Address {
  if (hostname && port && pathname.length <= 1) {
    return { hostname, port: Number(port) };
  }
  throw new TypeError(
    `it needs a host, a port and no path (write it as ${protocol}//host:port)`,
  );
}

export function pathOf({ protocol, host, pathname }: URL): string {
  if (!host && pathname.length > 1) return decodeURIComponent(pathname);
  throw new TypeError(
    `it needs a path after three slashes (write it as ${protocol}///path)`,
  );
}
