import { expect, test } from "bun:test";
import { metaschemaValidator } from "../../src/schema/compile.ts";
import { isSurelyWellFormed } from "../../src/schema/well-formed.ts";
import { createRandom } from "../support/random.ts";

const KEYWORDS =
  `$schema $ref $comment $id $defs definitions title format pattern contentEncoding uniqueItems readOnly deprecated
  minLength maxItems minimum exclusiveMaximum multipleOf default const examples type required enum items additionalProperties
  propertyNames not if contains allOf oneOf prefixItems properties patternProperties dependencies nullable x-more`.split(
    /\s+/,
  );
const VALUES = [true, null, 0, -1, 1.5, 2n ** 60n, "string", "text", [], ["null", "string"], ["a", "a"], [1, true], {}];

function randomSchema(random, depth) {
  const child = () => randomSchema(random, depth - 1);
  const value = () =>
    depth > 0 && random.chance(0.4)
      ? random.pick([child, () => [child()], () => ({ a: child() })])()
      : random.pick(VALUES);
  return Object.fromEntries(Array.from({ length: random.int(1, 2) }, () => [random.pick(KEYWORDS), value()]));
}

test.each(["2020-12", "2019-09", "draft-07", "draft-06"])(
  "what it vouches for, the metaschema of %s accepts",
  (dialect) => {
    const random = createRandom(5);
    const vouched = Array.from({ length: 10_000 }, () => randomSchema(random, 2)).filter((schema) =>
      isSurelyWellFormed(schema, dialect),
    );
    expect(vouched.length).toBeGreaterThan(500);
    expect(vouched.filter((schema) => metaschemaValidator(dialect)(schema).length > 0)).toEqual([]);
  },
);
