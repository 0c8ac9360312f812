import { expect, test } from "bun:test";
import { Format } from "typebox/format";
import { createValidator } from "../../src/schema/validate.ts";
import { skeletonOf } from "../../src/ui/form/prefill.ts";
import { objectOf } from "../support/form.ts";

const text = (more) => ({ type: "string", ...more });
const number = (more) => ({ type: "number", ...more });

test.each([
  ...[...Format.Entries().map(([format]) => format), "password", "house-style"].map((format) => text({ format })),
  ...["^a+$", "^a*$", "^(a|)$", "^\\d{4}$"].map((pattern) => text({ pattern })),
  ...[{ minLength: 1 }, { minLength: 0 }, { enum: ["a"] }, { enum: ["a", ""] }, { const: "a" }].map(text),
  ...[null, 5, "abc", "a\r"].map((given) => text({ default: given, maxLength: 2 })),
  ...[{ minimum: 1 }, { minimum: 0 }, { maximum: -1 }, { exclusiveMinimum: 0 }, { exclusiveMaximum: 0 }].map(number),
  ...[5, 50].map((given) => number({ default: given, maximum: 10 })),
  ...[{}, { minItems: 1 }, { contains: {} }, { prefixItems: [{}] }].map((more) => ({ type: "array", ...more })),
  ...[{}, { required: ["a"] }, { minProperties: 1 }].map((more) => ({ type: "object", ...more })),
  ...[{ type: ["string", "number"] }, { type: ["string", "null"], minLength: 1 }, { enum: [1] }, { type: "null" }],
  ...[{ type: "integer", default: 1.5 }, { anyOf: [text(), number()], default: 1 }, {}, { not: {} }, true, false],
])("an optional %j is prefilled just when that is valid, and a required one always", (node) => {
  const whole = skeletonOf(objectOf({ x: node }, ["x"]));
  expect(Object.keys(whole)).toEqual(["x"]);
  const schema = objectOf({ x: node });
  expect(skeletonOf(schema)).toEqual(createValidator(schema)(whole).length === 0 ? whole : {});
});

test.each(["(?:|){60}(?!)", `${"(|)".repeat(60)}(?!)`, "("])(
  "a pattern that is slow or broken is not run: %#",
  (pattern) => {
    expect(skeletonOf(objectOf({ x: text({ pattern }) }))).toEqual({});
  },
);
