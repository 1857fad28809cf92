/// <reference lib="dom" />
/** Makes elements. Children that are strings become text, never markup. */

type Attributes = Record<string, string | number>;
type Children = (Element | string)[];

export const byId = <E extends Element = HTMLElement>(id: string) =>
  document.querySelector<E>(`#${id}`)!;

export const html = (
  tag: string,
  attributes: Attributes,
  ...children: Children
) => fill(document.createElement(tag), attributes, children);

export const svg = (
  tag: string,
  attributes: Attributes,
  ...children: Children
) =>
  fill(
    document.createElementNS("http://www.w3.org/2000/svg", tag),
    attributes,
    children,
  );

function fill<E extends Element>(
  element: E,
  attributes: Attributes,
  children: Children,
): E {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, `${value}`);
  }
  element.append(...children);
  return element;
}
