import { setOwn } from "../../src/schema/json.ts";

const KEYS = ["a", "b", "", "__proto__", "constructor", "x/y~", "0"];
const STRINGS = ["", "s", "null", "12", " two\nlines\n", "crlf\r\n", "\0", "\ud800", '"\\', "é😀"];
const SCALARS = [...STRINGS, null, true, false, 0, -0.05, 1.5e300, 5e-324, 12, 9007199254740995n, -(10n ** 30n)];

const several = (random, make) => Array.from({ length: random.int(0, 3) }, make);

function keyed(random, make) {
  const object = {};
  for (const key of several(random, () => random.pick(KEYS))) setOwn(object, key, make());
  return object;
}

/** Arguments that are hard to keep, drawn with no regard to any schema. */
export function randomObject(random, depth = 3) {
  return keyed(random, function value(left = depth - 1) {
    if (left === 0 || random.chance(0.5)) return random.pick(SCALARS);
    return random.chance(0.5) ? randomObject(random, left) : several(random, () => value(left - 1));
  });
}

/** An object schema over the same keys, so that values sometimes fit it and often do not. */
export function randomSchema(random, depth = 3) {
  const node = (left = depth - 1) => {
    const leaves = [
      ...["string", "number", "integer", "boolean", "null", "object", "array"].map((type) => ({ type })),
      ...[{}, { enum: ["s", "", 12, null] }, { type: ["string", "null"] }, { $ref: "#" }],
    ];
    if (left === 0 || random.chance(0.5)) return random.pick(leaves);
    return random.pick([
      () => randomSchema(random, left),
      () => ({ type: "array", items: node(left - 1) }),
      () => ({ type: "array", prefixItems: [node(left - 1), node(left - 1)] }),
      () => ({ type: "object", additionalProperties: node(left - 1) }),
      () => ({ anyOf: [node(left - 1), node(left - 1)] }),
    ])();
  };
  return { type: "object", properties: keyed(random, node), required: several(random, () => random.pick(KEYS)) };
}
