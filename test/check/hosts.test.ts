import { describe, expect, test } from "bun:test";
import { checkHost, rulesOf } from "../../src/check/hosts/index.ts";
import { HOSTS, RUNTIME_HOSTS } from "../../src/check/hosts/names.ts";
import { A, DRAFT_07, tool, withProperty, withRoot } from "../support/definitions.ts";

const named = (name) => tool({ name });
const hinted = (annotations) => tool({ annotations });
const HINTS = { readOnlyHint: true, destructiveHint: false, openWorldHint: false };
const many = (count) => Array.from({ length: count }, (_, index) => named(`t${index}`));
const text = (keywords) => withProperty({ type: "string", ...keywords });
const properties = (count, schema) => Object.fromEntries(many(count).map(({ name }) => [name, schema]));
const levels = (count) => (count === 0 ? { type: "string" } : withProperty(levels(count - 1)).inputSchema);

const UNION = withRoot({ oneOf: [{ type: "object" }] });
const UNTYPED = tool({ inputSchema: { properties: {} } });
const BARE_ARRAY = withProperty({ type: "array" });
const TUPLE = { type: "array", items: [{ type: "number" }] };
const BOOLEAN_BOUND = withProperty({ type: "number", minimum: 0, exclusiveMinimum: true });
const BRACKETS = withRoot({ properties: { "filter[id]": { type: "string" } } });
const NULLABLE = withProperty({ type: ["string", "null"] });
const OPEN = withRoot({ additionalProperties: true });
const X = { $defs: { X: { type: "string" } } };

/** For each rule: its severity, lists that break it, and lists that come close. */
const SAMPLES = {
  "openai/name": ["error", [named("a.b"), named("a".repeat(65))], [named("a".repeat(64))]],
  "openai/root-type": ["error", [UNTYPED]],
  "openai/root-combinator": ["warning", [UNION], [withProperty({ oneOf: [{}] })]],
  "openai/array-items": ["error", [BARE_ARRAY, withProperty({ type: "array", prefixItems: [{}] })]],
  "openai/root-properties": ["error", [tool({ inputSchema: { type: "object" } })]],
  "openai/malformed": ["error", [withProperty("string")], [withProperty(TUPLE)]],
  "openai/tuple": ["warning", [withProperty(TUPLE)]],
  "openai/pattern-lookaround": [
    "error",
    [text({ pattern: "^(?!x).+$" }), text({ pattern: "(?<=a)b" })],
    [text({ pattern: "[(?=]\\(?=(?<n>a)(?:b)" })],
  ],
  "openai/pattern-unicode": ["warning", [text({ pattern: "[\\p{L}]" })], [text({ pattern: "\\\\p" })]],
  "openai/tool-count": ["error", [many(129)], [many(128)]],
  "openai-strict/closed-objects": ["error", [OPEN, withProperty({ type: "object" })]],
  "openai-strict/all-required": ["error", [withProperty({}, { required: [] })]],
  "openai-strict/composition": [
    "error",
    [withProperty({ allOf: [{}] }), withRoot({ anyOf: [{}] })],
    [withProperty({ anyOf: [{}] }), withRoot({ properties: { not: {} } })],
  ],
  "openai-strict/keyword": ["error", [withProperty({ oneOf: [{}] })]],
  "openai-strict/format": ["error", [text({ format: "uri" })], [withProperty({ type: "integer", format: "int32" })]],
  "openai-strict/ref": [
    "error",
    [withProperty({ $ref: "#/$defs/X", description: "d" }, X), withProperty({ $ref: "#/properties/a" })],
    [withProperty({ $ref: "#/$defs/X" }, X), withProperty({ $ref: "#" })],
  ],
  "openai-strict/size": [
    "error",
    [text({ enum: Object.keys(properties(1001, {})) }), withProperty(levels(10))],
    [text({ enum: Object.keys(properties(1000, {})) }), withProperty(levels(9))],
  ],
  "anthropic/name": ["error", [named("a.b"), named("a".repeat(129))], [named("a".repeat(128))]],
  "anthropic/name-unique": ["error", [[tool(), tool()]]],
  "anthropic/root-combinator": ["error", [UNION]],
  "anthropic/parameter-name": ["error", [BRACKETS], [withRoot({ properties: { "a.b": {} } })]],
  "anthropic/metaschema": ["error", [withProperty(TUPLE), BOOLEAN_BOUND], [withProperty(TUPLE, { $schema: DRAFT_07 })]],
  "anthropic/tuple": ["warning", [withProperty(TUPLE, { $schema: DRAFT_07 })]],
  "anthropic-strict/closed-objects": ["error", [OPEN]],
  "anthropic-strict/bounds": [
    "error",
    [withProperty({ minimum: 1 }), withProperty({ minItems: 2 })],
    [withProperty({ minItems: 1 })],
  ],
  "anthropic-strict/ref": [
    "error",
    [withRoot({ properties: { a: { $ref: "#" } } }), withProperty({ allOf: [{ $ref: "#/$defs/X" }] }, X)],
    [withRoot({ properties: { a: { $ref: "#/$defs/X" }, b: { $ref: "#/$defs/X" } }, ...X })],
  ],
  "anthropic-strict/enum": ["error", [withProperty({ enum: [{ x: 1 }] })], [withProperty({ enum: [null, 1] })]],
  "anthropic-strict/format": ["warning", [text({ format: "binary" })], [text({ format: "uri" })]],
  "anthropic-strict/pattern": ["error", [text({ pattern: "\\ba" }), text({ pattern: "(a)\\1" })]],
  "anthropic-strict/pattern-repeat": ["warning", [text({ pattern: "a{1,5000}" })], [text({ pattern: "a{1,64}" })]],
  "anthropic-strict/request-size": [
    "error",
    [
      many(21),
      withRoot({ properties: properties(25, {}) }),
      withRoot({ properties: properties(17, { anyOf: [{}] }) }),
      many(2).map(({ name }) => ({ ...withRoot({ properties: properties(13, {}) }), name })),
    ],
    [many(20), withRoot({ properties: properties(24, {}) })],
  ],
  "gemini/name": ["error", [named("1tool")], [named("a.b:c")]],
  "gemini/tool-count": ["error", [many(513)], [many(512)]],
  "gemini/keyword": ["error", [tool()], [tool({ inputSchema: { type: "object" } })]],
  "gemini/type-list": ["error", [NULLABLE]],
  "gemini/enum": ["error", [withProperty({ type: "integer", enum: [1, 2] })]],
  "gemini/array-items": ["error", [BARE_ARRAY]],
  "gemini/vertex-type": ["warning", [withProperty({}), withProperty({ description: "d", anyOf: [{ type: "null" }] })]],
  "gemini/parameter-name": ["warning", [withRoot({ properties: { "a-b": {} } })]],
  "gemini/required": ["error", [withRoot({ required: ["b"] })]],
  "gemini/ref-loop": ["error", [withProperty({ $ref: "#" })], [withRoot({ properties: { a: { $ref: "#" } } })]],
  "gemini/old-syntax": ["warning", [withProperty(TUPLE), BOOLEAN_BOUND]],
  "vscode/array-items": [
    "error",
    [BARE_ARRAY],
    [withProperty({ type: ["array", "null"] }), withRoot({ $defs: { X: { type: "array" } } })],
  ],
  "vscode/metaschema": ["error", [BOOLEAN_BOUND], [withProperty(TUPLE)]],
  "vscode/new-keyword": ["warning", [withRoot({ unevaluatedProperties: false })]],
  "vscode/rewritten": ["warning", [UNION, UNTYPED, withRoot({ required: ["b"] })]],
  "vscode/name": ["warning", [named("a".repeat(47)), named("a.b")], [named("a".repeat(46))]],
  "vscode/name-clash": ["error", [[named("a.b"), named("a_b")]], [many(2)]],
  "vscode/tool-count": ["warning", [many(129)]],
  "vscode/gpt-4": ["info", [text({ pattern: "^a$" }), text({ description: "d".repeat(1025) })]],
  "cursor/name-length": ["error", [named("a".repeat(59))], [named("a".repeat(58))]],
  "cursor/name": ["warning", [named("a.b")], [named("a-b")]],
  "cursor/name-underscores": ["warning", [named("a__b")]],
  "cursor/tool-count": ["warning", [many(81)], [many(80)]],
  "cursor/type-list": ["warning", [NULLABLE]],
  "cursor/root-combinator": ["warning", [UNION]],
  "claude-code/root-combinator": ["warning", [UNION]],
  "claude-code/parameter-name": ["error", [BRACKETS]],
  "claude-code/metaschema": ["error", [withProperty(TUPLE)], [withProperty(TUPLE, { $schema: DRAFT_07 })]],
  "claude-code/name-length": ["error", [named("a".repeat(121))], [named("a".repeat(120))]],
  "claude-code/description-length": ["warning", [tool({ description: "d".repeat(4097) })]],
  "claude-code/root-type": ["error", [UNTYPED]],
  "claude-code/boolean-property": ["error", [withProperty(true), tool({ outputSchema: { properties: { a: true } } })]],
  "claude-code/output-ref": ["error", [tool({ outputSchema: { properties: { a: { $ref: "#/$defs/X" } } } })]],
  "claude-code/untyped-parameter": ["warning", [withProperty({})]],
  "claude-code/desktop-output-dialect": ["warning", [tool({ outputSchema: { $schema: DRAFT_07, type: "object" } })]],
  "claude-code/desktop-name": ["warning", [named("New Tool")]],
  "claude-directory/title": ["error", [tool(), tool({ title: " " })], [tool({ title: "T" }), hinted({ title: "T" })]],
  "claude-directory/hints": [
    "error",
    [tool(), hinted({ readOnlyHint: false }), hinted({ openWorldHint: true })],
    [hinted({ readOnlyHint: true }), hinted({ destructiveHint: true })],
  ],
  "claude-directory/description": ["error", [tool({ description: "" })], [tool()]],
  "claude-directory/name-length": ["error", [named("a".repeat(65))], [named("a".repeat(64))]],
  "claude-directory/read-and-write": [
    "error",
    [withProperty({ enum: ["GET", "POST"] }), withRoot({ properties: { httpMethod: { enum: ["GET", "DELETE"] } } })],
    [
      withProperty({ enum: ["GET", "HEAD"] }),
      withProperty({ enum: ["PUT", "POST"] }),
      text({ enum: ["get", "delete"] }),
    ],
  ],
  "openai-directory/hints": [
    "error",
    [tool(), hinted({ readOnlyHint: true, destructiveHint: false })],
    [hinted(HINTS)],
  ],
  "openai-directory/description": ["error", [tool({ description: undefined })], [tool()]],
  "openai-directory/parameter-description": [
    "error",
    [text({})],
    [text({ description: "A." }), withProperty({ $ref: "#/$defs/X" }, { $defs: { X: { description: "X." } } })],
  ],
};

describe.each(rulesOf(HOSTS).map((rule) => [rule.id, rule]))("%s", (id, rule) => {
  const [severity, breaking, close = []] = SAMPLES[id];
  const severities = (list) =>
    checkHost(id.split("/")[0], [list].flat()).flatMap((f) => (f.rule === id ? f.severity : []));

  test("finds what breaks it, and nothing else", () => {
    for (const list of breaking) expect(severities(list)).toContain(severity);
    for (const list of close) expect(severities(list)).toEqual([]);
  });

  test("has a source and a date", () => {
    expect(`${rule.date} ${rule.source}`).toMatch(/^\d{4}-\d\d-\d\d \S/);
  });
});

test.each(RUNTIME_HOSTS)("%s takes a plain tool, and what it once refused", (host) => {
  const additionalProperties = host === "gemini" ? undefined : false;
  const { inputSchema } = withProperty({ type: "string", enum: ["x"] }, { additionalProperties });
  const definition = JSON.parse(JSON.stringify(tool({ description: "d".repeat(2000), inputSchema })));
  expect(checkHost(host, [definition])).toEqual([]);
});

test("a strict mode has its plain rules too", () => {
  expect(checkHost("openai-strict", [BARE_ARRAY])).toMatchObject([{ tool: "t", rule: "openai/array-items", path: A }]);
});

test.each(HOSTS)("%s reads entries that are no tools", (host) => {
  const findings = checkHost(host, [null, 3, [], { inputSchema: { required: 1, properties: [], allOf: {} } }]);
  for (const finding of findings) expect(finding.tool).toMatch(/^\(tool \d\)$/);
});
