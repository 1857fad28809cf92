/** Reads a `.d.ts` file as one line for each declaration and each member. */

const DECLARATION =
  /^(?:(?:export|declare|abstract) )*(class|interface|function|type|const) (\w+)/;

/** Cuts at each `;` or closing brace that ends a line outside all brackets. */
function* statements(text: string): Generator<string> {
  let statement = "";
  let depth = 0;
  for (const line of text.split("\n")) {
    statement += `${line}\n`;
    depth += line.split(/[{[(]/).length - line.split(/[}\])]/).length;
    if (depth > 0 || !/[;}]$/.test(line)) continue;
    yield statement.trim();
    statement = "";
  }
}

export function* declarations(
  source: string,
): Generator<[name: string, line: string]> {
  const text = source.replace(
    /\/\*[^]*?\*\//g,
    (comment) => comment.includes("@internal") ? "@internal " : "",
  );
  const tidy = (line: string) =>
    line.replace(/\s+/g, " ").replace(/^(export |declare )+/, "");
  for (const marked of statements(text)) {
    // An internal base class cannot be extended, but its public members show.
    const statement = marked.replace(/^@internal\s+/, "");
    const hidden = statement === marked
      ? /^(@internal|#?private)/
      : /^(@internal|#?private|protected|abstract|constructor)/;
    const [, kind, name] = DECLARATION.exec(statement) ?? [];
    if (!name) continue;
    const [, head = statement, body = ""] =
      /class|interface/.test(kind!) && /^(.*) \{\n([^]*)\}$/.exec(statement) ||
      [];
    yield [name, `${name} = ${tidy(head)}`];
    for (const member of statements(body)) {
      if (!hidden.test(member)) {
        yield [name, `${name} . ${tidy(member)}`];
      }
    }
  }
}
