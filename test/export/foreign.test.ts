import { expect, test } from "bun:test";
import { accepts, exportSchema, MODES } from "../support/export.ts";
import { SPELLINGS, toInput } from "../support/spellings.ts";

test.each(Object.entries(SPELLINGS))("%s is exported as it was meant", (_name, { written, good, bad }) => {
  const { schema } = exportSchema(toInput(written), "anthropic");
  expect([good, bad].map((a) => accepts(schema, { a }))).toEqual([true, false]);
  expect(JSON.stringify(schema)).not.toContain("nullable");
  for (const mode of MODES) expect(exportSchema(toInput(written), ...mode).findings).toEqual([]);
});

test("another language's pattern is exported in JavaScript's syntax", () => {
  const a = { type: "string", pattern: "(?i)\\A(?P<id>a)\\z", patternProperties: { "\\Ax": true } };
  expect(exportSchema(toInput(a), "anthropic").schema.properties.a).toMatchObject({
    pattern: "^([aA])$",
    patternProperties: { "^x": expect.anything() },
  });
});
