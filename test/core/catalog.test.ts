import { expect, test } from "bun:test";
import { createCatalog } from "../../src/core/catalog.ts";
import { toSummary } from "../../src/core/definition.ts";
import { MAX_TOOLS } from "../../src/core/limits.ts";
import { fromSavedTools } from "../../src/sources/saved.ts";

const load = (definitions) => createCatalog(fromSavedTools(definitions, "tools.json")).load();
const inputSchema = { type: "object" };

test("a malformed tool is flagged with a path, and the rest are untouched", () => {
  const { tools, faults } = load([
    { name: "a", inputSchema },
    { name: "b", title: null, annotations: { readOnlyHint: "yes" }, inputSchema },
    7,
    {},
  ]);
  expect(tools.map(toSummary)).toEqual([
    { name: "a", description: "" },
    {
      name: "b",
      description: "",
      annotations: {},
      problems: [
        { path: "/title", message: '"title" must be a string, not null' },
        { path: "/annotations/readOnlyHint", message: '"readOnlyHint" must be true or false, not a string' },
      ],
    },
  ]);
  expect(faults.map(({ message }) => message.slice(0, 6))).toEqual(["Tool 3", "Tool 4"]);
});

test("of two tools with one name, the first is kept and flagged", () => {
  const { tools } = load(["first", "second"].map((description) => ({ name: "a", description, inputSchema })));
  expect(tools.map(toSummary)).toMatchObject([{ description: "first", problems: [{ path: "/name" }] }]);
});

test("the number of tools, just under and just over the limit", () => {
  const definitions = Array.from({ length: MAX_TOOLS + 1 }, (_, index) => ({ name: `t${index}`, inputSchema }));
  expect(load(definitions.slice(1)).tools).toHaveLength(MAX_TOOLS);
  expect(() => load(definitions)).toThrow("more than 100,000 tools");
});
