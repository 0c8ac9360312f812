import { describe, expect, test } from "bun:test";
import { diffTools } from "../../src/check/diff/index.ts";
import { diffSchema } from "../support/diff-trial.ts";

const object = (properties, rest) => ({ type: "object", properties, ...rest });
const text = (description, rest) => ({ type: "string", description, ...rest });
const renamesIn = (changes) => changes.flatMap(({ renamed }) => (renamed ? `${renamed.from}>${renamed.to}` : []));

describe("tools", () => {
  const tool = (name, description, ...inputs) => ({
    ...{ name, description },
    inputSchema: object(Object.fromEntries(inputs.map((input) => [input, text()]))),
  });

  test("a rename is one break under the old name, and other edits are under the new one", () => {
    const [before, renamed] = [tool("find", "Finds notes.", "q"), { from: "find", to: "search" }];
    const rename = {
      tool: "find",
      verdict: "breaking",
      path: "",
      message: 'The tool was renamed to "search".',
      renamed,
    };
    expect(diffTools([before], [{ ...before, name: "search" }])).toEqual([rename]);
    expect(diffTools([before], [tool("search", "Finds notes.", "q", "tag")])).toMatchObject([
      rename,
      { tool: "search", verdict: "compatible", path: "/inputSchema/properties/tag" },
    ]);
  });

  test.each([
    ["another spelling", [tool("getNote", "One.")], [tool("get-note", "Two.", "id")], ["getNote>get-note"]],
    ["one of two inputs renamed too", [tool("a", "One.", "x", "y")], [tool("b", "One.", "x", "z")], ["a>b"]],
    ["a prefix, and no description", [tool("get", "", "id")], [tool("note_get", "", "id")], ["get>note_get"]],
    [
      "a suffix, and an edited description",
      [tool("run", "Runs a piece of code.", "code")],
      [tool("run_unsafe", "Runs a piece of untrusted code.", "code")],
      ["run>run_unsafe"],
    ],
    [
      "a prefix on tools that differ only in name",
      [tool("a", "Same."), tool("b", "Same.")],
      [tool("x_b", "Same."), tool("x_a", "Same.")],
      ["a>x_a", "b>x_b"],
    ],
    [
      "the same inputs for another job",
      [tool("get_note", "Gets a note.", "id")],
      [tool("drop_note", "Drops a note.", "id")],
      [],
    ],
    [
      "a longer name for another job",
      [tool("get_note", "Gets a note.", "id")],
      [tool("get_note_tags", "Lists tags.", "id")],
      [],
    ],
    ["the same description for other inputs", [tool("a", "Same.", "x")], [tool("b", "Same.", "y")], []],
    [
      "a description that others have",
      [tool("a", "Same."), tool("k", "Same.")],
      [tool("b", "Same."), tool("k", "Same.")],
      [],
    ],
    ["two heirs", [tool("a", "Same.")], [tool("a_one", "Same."), tool("a_two", "Same.")], []],
    ["two forebears", [tool("a_one", "Same."), tool("a_two", "Same.")], [tool("a", "Same.")], []],
    ["a copy", [tool("a", "Same.")], [tool("a", "Same."), tool("a_too", "Same.")], []],
  ])("%s", (_, before, after, expected) => expect(renamesIn(diffTools(before, after))).toEqual(expected));

  test("10,000 tools can all be renamed", () => {
    const list = (prefix) => Array.from({ length: 10_000 }, (_, n) => tool(`${prefix}t${n}`, `Tool ${n}.`));
    expect(renamesIn(diffTools(list(""), list("x_")))).toHaveLength(10_000);
  });
});

describe("properties", () => {
  const required = (properties, rest) => object(properties, { required: Object.keys(properties), ...rest });

  test.each(["input", "output"])("a renamed %s is one break, at its new place, with a witness", (role) => {
    const [before, after] = ["ref", "target"].map((name) => object({ at: required({ [name]: text("The element.") }) }));
    expect(diffSchema(role, before, after)).toEqual([
      {
        ...{ tool: "tool", verdict: "breaking", path: `/${role}Schema/properties/at/properties/target` },
        message: expect.stringMatching(/^\w+put "at.ref" was renamed to "target".$/),
        witness: { at: { [role === "input" ? "ref" : "target"]: "example" } },
        renamed: { from: "ref", to: "target" },
      },
    ]);
  });

  test("an optional input breaks too, although the old name is still accepted", () => {
    const changes = diffSchema("input", object({ perPage: text() }), object({ per_page: text() }));
    expect(changes).toMatchObject([{ verdict: "breaking", renamed: { from: "perPage" } }]);
    expect(changes[0]).not.toHaveProperty("witness");
  });

  test("what else happened to it is not lost", () => {
    const after = required({ user_id: text("New.", { minLength: 1 }) });
    expect(diffSchema("input", object({ userId: text("Old.") }), after)).toMatchObject([
      { message: 'Input "userId" was renamed to "user_id", and is now required, and allows other values.' },
      { verdict: "compatible", before: "Old.", after: "New." },
    ]);
  });

  test.each([
    ["a word in front", { id: text() }, { user_id: text() }, ["id>user_id"]],
    ["two at once", { a: text("One."), b: text("Two.") }, { x: text("Two."), y: text("One.") }, ["a>y", "b>x"]],
    ["a word behind", { page: text() }, { page_size: text() }, []],
    ["only the same type", { city: text() }, { zip: text() }, []],
    ["another description", { id: text("The note.") }, { user_id: text("Its owner.") }, []],
    ["another type", { a: text("Same.") }, { b: text("Same.", { type: "boolean" }) }, []],
    ["two heirs", { id: text() }, { user_id: text(), team_id: text() }, []],
  ])("%s", (_, before, after, expected) => {
    expect(renamesIn(diffSchema("input", required(before), required(after)))).toEqual(expected);
  });
});
