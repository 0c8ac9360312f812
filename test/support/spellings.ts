const STRING = { type: "string" };
const NULL = { type: "null" };
const TEXT = { $ref: "#/$defs/text" };
const OBJECT = { type: "object" };

export const toInput = (a) => ({
  type: "object",
  properties: { a },
  required: ["a"],
  $defs: { text: STRING, count: { type: "integer" } },
});

const row = (written, meant, good, bad, fix) => ({ written, meant, good, bad, fix });
const nullable = (schema, bad, fix) => row({ ...schema, nullable: true }, { anyOf: [schema, NULL] }, null, bad, fix);

/** What another language writes, the JSON Schema that it means, values that tell, and a part of `check`'s fix. */
export const SPELLINGS = {
  "nullable with a type": nullable({ type: "number" }, "x", '"type": ["number","null"]'),
  "nullable with an enum": nullable({ type: "integer", enum: [1] }, 2, 'add null to "enum"'),
  "nullable with an enum and no type": nullable({ enum: ["x"] }, "y", 'add null to "enum"'),
  "nullable with a const": nullable({ const: 1 }, 2, "anyOf"),
  "nullable with a union": nullable({ oneOf: [{ type: "integer" }, { type: "boolean" }] }, "x", "anyOf"),
  "nullable beside $ref": nullable({ $ref: "#/$defs/count" }, "x", "anyOf"),
  "nullable beside allOf": nullable({ type: "integer", allOf: [{ $ref: "#/$defs/count" }] }, "x", "anyOf"),
  "nullable in allOf": row(
    { allOf: [{ $ref: "#/$defs/count" }, { nullable: true }] },
    { type: ["integer", "null"] },
    null,
    "x",
    "anyOf",
  ),
  "[] as properties": row({ ...OBJECT, properties: [] }, OBJECT, {}, 1, '"properties": {}'),
  "[] as a property": row(
    { ...OBJECT, properties: { b: [] } },
    { ...OBJECT, properties: { b: {} } },
    { b: 1 },
    1,
    "Write {}.",
  ),
  "[] as $defs": row({ ...STRING, $defs: [] }, STRING, "x", 1, "stdClass"),
  "[] as items": row({ type: "array", items: [] }, { type: "array" }, [1], 1, '"items": {}'),
  "[] as additionalProperties": row({ ...OBJECT, additionalProperties: [] }, OBJECT, { b: 1 }, 1, "{}"),
  "{} as required": row({ ...OBJECT, required: {} }, OBJECT, {}, 1, '"required": []'),
  "a list with gaps": row({ enum: { 0: "x", 2: "y" } }, { enum: ["x", "y"] }, "y", "z", '"enum": ["x","y"]'),
  "an empty anyOf": row({ ...STRING, anyOf: [] }, STRING, "x", 1, 'Leave "anyOf" out'),
  "null for what is unset": row(
    { ...OBJECT, required: null, enum: null, $ref: null },
    OBJECT,
    {},
    1,
    "in place of null",
  ),
  "required on a property": row(
    { ...OBJECT, properties: { b: { ...TEXT, required: true }, c: { required: false } } },
    { ...OBJECT, properties: { b: STRING, c: {} }, required: ["b"] },
    { b: "x" },
    {},
    '"required" of the object',
  ),
  "a boolean bound": row(
    { type: "integer", minimum: 1, exclusiveMinimum: true },
    { type: "integer", exclusiveMinimum: 1 },
    2,
    1,
    "as a number",
  ),
  "a type in capitals": row({ type: "INTEGER" }, { type: "integer" }, 1, "1", '"type": "integer"'),
  "a language's types": row({ type: ["bool", "None"] }, { type: ["boolean", "null"] }, true, 1, '["boolean","null"]'),
  "a number as a string": row({ type: "number", maximum: "2.5" }, { type: "number", maximum: 2.5 }, 2, 3, ": 2.5"),
  "a boolean as a string": row(
    { ...OBJECT, additionalProperties: "false" },
    { ...OBJECT, additionalProperties: false },
    {},
    { b: 1 },
    ": false",
  ),
};
