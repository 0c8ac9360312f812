import { expect, test } from "bun:test";
import { renderInline } from "../../src/ui/markdown/inline.tsx";
import { renderMarkdown } from "../../src/ui/markdown/markdown.tsx";
import { useFormHost } from "../support/form.ts";
import { createRandom } from "../support/random.ts";

const form = useFormHost();

/** Elements as `tag(...)`, so that they cannot be confused with tags in the text. */
function outline(node) {
  if (Array.isArray(node)) return node.map(outline).join("");
  if (!node?.type) return node || "";
  const detail = node.props.href ?? node.props.value;
  return `${node.type}${detail ? `[${detail}]` : ""}(${outline(node.props.children)})`;
}
const render = (text) => outline(renderMarkdown(text).props.children);

test.each([
  ["**a** *b* _c_ `d*e*` ``f`g``", "p(strong(a) em(b) em(c) code(d*e*) code(f`g))"],
  ["**Note:** use **`x`** or **a *b* c**", "p(strong(Note:) use strong(code(x)) or strong(a em(b) c))"],
  [
    "[a **b**](https://x.test/a_(b)) <mailto:a@x.test>",
    "p(a[https://x.test/a_(b)](a strong(b)) a[mailto:a@x.test](mailto:a@x.test))",
  ],
  ["(see https://x.test/a_b_c.)", "p((see a[https://x.test/a_b_c](https://x.test/a_b_c).))"],
  ["![chart](https://x.test/a.png)", "p(a[https://x.test/a.png](chart))"],
  ["\\*a\\*", "p(*a*)"],
  ["# Title\r\ntext\r\n\r\n---\r\n> a\r\n>\r\n> b", "p(Title)p(text)hr()blockquote(p(a)p(b))"],
  ["Use:\n- a\n  - b\n\n- c\n3. d\nend", "p(Use:)ul(li(p(a)ul(li(p(b))))li(p(c)))ol(li[3](p(d)))p(end)"],
  ["```json\n{\n\n  *a*\n}\n```\nafter", "pre({\n\n  *a*\n})p(after)"],
  ["```\nnever closed", "pre(never closed)"],
  ["a | b\n--|--\n| `1` | x\\|y |", "table(thead(tr(th(a)th(b)))tbody(tr(td(code(1))td(x|y))))"],
  ["Sum.\n\n    Args:\n        a: first\n    ", "p(Sum.)p(Args:\n    a: first)"],
])("%j", (text, expected) => expect(render(text)).toBe(expected));

test.each([
  "snake_case_name and _private or other_name, __init__ and __proto__",
  "<owner>/<repo> and <b>List<T></b> &amp; <!-- note -->",
  "*.py, *.js or **/*.ts and src/**/a/** or '*foo*', user:* and job:*",
  "2*3*4, a * b * c, 2**8 and 3**2, *args and **kwargs",
  "C:\\dir\\.git matches \\d+\\.\\[",
  "items[0](x), [a](javascript:alert(1)), [b](data:text/html,x), [c](//x.test), [d](/path)",
  "#123 and -1 and >5",
])("plain text stays as written: %s", (text) => expect(render(text)).toBe(`p(${text})`));

test("no word is lost, and every link is http, https or mailto", () => {
  const random = createRandom(3);
  const marks = [
    "*",
    "**",
    "_",
    "`",
    "[",
    "](",
    ")",
    "<",
    ">",
    "\n",
    "\n\n",
    " ",
    "  ",
    "- ",
    "> ",
    "# ",
    "|",
    "\n--|--\n",
    "\\",
    "!",
    "https://",
    "javascript:",
  ];
  for (let round = 0; round < 2000; round++) {
    const parts = Array.from({ length: 20 }, (_, index) => (random.chance(0.3) ? `w${index}w` : random.pick(marks)));
    const text = parts.join("");
    // What follows an opening fence names a language, and is not shown.
    if (text.includes("```")) continue;
    const shown = render(text);
    for (const word of text.match(/w\d+w/g) ?? []) expect(shown).toContain(word);
    expect(shown).not.toMatch(/a\[(?!https:\/\/)/);
  }
});

// In quadratic time each of these would outlast the test's guard against hangs.
test.each(["[", "[a](", "[a](()", "**a ", " *a", " _a", "``a`", "<http://", "http://a("])(
  "a megabyte of %j ends",
  (unit) => {
    expect(outline(renderInline(unit.repeat(1e6 / unit.length))).length).toBeGreaterThan(5e5);
  },
);

test.each(["> ", "- ", "- a\n ", "|-\n"])("endless nesting of %j ends, with the last word shown", (unit) => {
  expect(render(`${unit.repeat(100_000)}last`)).toContain("last");
});

test("in a browser, markup makes no element and fetches nothing", async () => {
  await form.show({
    markdown: '<img src="http://127.0.0.1/a" onerror="throw 1"><script>throw 2</script> ![b](http://127.0.0.1/b)',
  });
  const tags = await form.page
    .locator(".markdown *")
    .evaluateAll((all) => all.map((node) => node.tagName + (node.rel ?? "")));
  expect(tags).toEqual(["P", "Anoopener noreferrer", "Anoopener noreferrer"]);
});
