// Studies that parse, with spaces, line breaks and comments wherever the grammar allows them.
import fc from "fast-check";

const pick = fc.constantFrom;
const join = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((all) => all.join(""));
const many = (part, minLength, maxLength) =>
  fc.array(part, { minLength, maxLength }).map((all) => all.join(""));
const seldom = (part) => fc.oneof({ arbitrary: fc.constant(""), weight: 2 }, { arbitrary: part, weight: 1 });

const space = pick("", "", " ", "   ", "\t");
const comment = pick("#", "# a note", '#"(  ', "## a, b }\t", "# σ 😀 |>");
const lineEnd = many(join(space, seldom(comment), "\n", space), 1, 3);
const br = join(space, seldom(lineEnd));
const name = pick("x", "σ₁", "_a", "e5", "state", "model", "from", "iffy");
const label = fc.oneof(name, pick("in", "for"));
const number = pick("1", "1.", ".5", "1_000", "2e-3", "1.5E+2");
const string = pick('""', '"a,  b"', '"# ( \\" "');

function bracketed(open, item, close) {
  const items = join(many(join(item, br, ",", br), 0, 2), item, br, seldom(join(",", br)));
  return join(open, br, fc.oneof(fc.constant(""), items, items), close);
}

/** `gap` is what may stand before an operator. A `term` binds tightly enough to stand anywhere. */
function expressions(depth, gap) {
  const atom = fc.oneof(name, name, number, string, pick("true"));
  if (depth === 0) return { term: atom, any: atom };
  const inner = expressions(depth - 1, br).any;
  const own = expressions(depth - 1, gap).term;
  const args = bracketed("(", join(seldom(join(label, br, "=", br)), inner), ")");
  const field = fc.oneof(name, join(fc.oneof(label, string), br, "=", br, inner));
  const call = join(name, space, args);
  const term = fc.oneof(
    atom,
    call,
    join("(", br, inner, br, ")"),
    bracketed("[", inner, "]"),
    bracketed("{", field, "}"),
    join("[", br, inner, " ", br, "for ", br, name, " ", br, "in ", br, inner, br, "]"),
    join(own, space, bracketed("[", inner, "]")),
    join(own, " ", gap, ".", space, label),
    join(pick("-", "+"), br, own),
    join(own, gap, pick("+", "-", "*", "/", "^"), br, own),
  );
  const any = fc.oneof(
    term,
    term,
    join(own, " ", gap, pick("..", "<", ">=", "==", "and", "or"), " ", br, term),
    join("not ", br, term),
    join("if ", br, own, " ", br, "then ", br, own, " ", br, "else ", br, term),
    join(own, br, "|>", br, call),
  );
  return { term, any, args };
}

const { any: value, term, args } = expressions(2, space);
const assignment = join(name, space, "=", br, value);
const body = (statement) =>
  join(br, "{", br, many(join(statement, lineEnd), 0, 2), seldom(join(statement, space)), "}");
const equation = fc.oneof(
  assignment,
  join(pick("state ", "unknown "), space, name, space, "=", br, value),
  join(name, space, "'", space, "=", br, value),
  join(pick("x", "-x", "(x)", "[x]", "state -1"), space, "==", br, term),
);
const simple = fc.oneof(
  assignment,
  join(
    name,
    space,
    seldom(bracketed("[", number, "]")),
    seldom(join(",", space, name)),
    space,
    "~",
    br,
    value,
  ),
  join("assert ", value, seldom(join(space, ",", br, string))),
);
const inModel = fc.oneof(
  simple,
  join("return ", value),
  join(pick("evolve", "solve"), space, args, body(equation)),
);
const parameters = bracketed("(", join(name, seldom(join(br, "=", br, term))), ")");
const statement = fc.oneof(
  simple,
  join(pick("model ", "block "), space, name, space, parameters, body(inModel)),
  join(
    "import",
    space,
    bracketed("{", join(name, seldom(join(" as ", name))), "}"),
    space,
    "from",
    space,
    string,
  ),
);

export const studies = join(br, many(join(statement, lineEnd), 0, 3), statement, seldom(comment));
