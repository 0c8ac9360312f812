/** Seeded schemas, changes to them, and rewrites that keep their meaning. */
import { isObject } from "../../src/schema/json.ts";
import { getPointer } from "../../src/schema/pointer.ts";
import { mapChildren, walkSchema } from "../../src/schema/walk.ts";

const TYPES = ["string", "integer", "number", "boolean", "null", "array", "object"];
const NAMES = ["a", "b", "c", "kind", "constructor"];
const SCALARS = ["a", "b", "ab", "", "12", 0, 1, 2, 1.5, -1, true, false, null];
const PATTERNS = ["^[a-z]+$", "^[a-z0-9]+$", "^a", "b$", "^\\d{2,3}$", "^(?!a).*$", "^(a|b)*$", "\\S", "^.{0,3}$"];
const FORMATS = ["date", "date-time", "email", "uri", "uri-reference", "uuid"];

const some = (random, items) => items.filter(() => random.chance(0.4));
const enumOf = (random) => [...new Set([random.pick(SCALARS), ...some(random, SCALARS.slice(0, 8))])];

/** For each type, makers of one constraint. `child` makes a schema. */
const CONSTRAINTS = {
  string: [
    (random) => ({ minLength: random.int(0, 4) }),
    (random) => ({ maxLength: random.pick([1, 3, 5, 40]) }),
    (random) => ({ pattern: random.pick(PATTERNS) }),
    (random) => ({ format: random.pick(FORMATS) }),
    (random) => ({ enum: ["a", ...some(random, ["b", "ab", "12"])] }),
  ],
  number: [
    (random) => ({ [random.pick(["minimum", "exclusiveMinimum"])]: random.pick([-1, 0, 0.5, 1, 2]) }),
    (random) => ({ [random.pick(["maximum", "exclusiveMaximum"])]: random.pick([1, 2.5, 3, 10, 100]) }),
    (random) => ({ multipleOf: random.pick([0.5, 1, 2, 3, 4]) }),
  ],
  array: [
    (random) => ({ minItems: random.int(0, 2) }),
    (random) => ({ maxItems: random.int(1, 3) }),
    () => ({ uniqueItems: true }),
    (_, child) => ({ items: child() }),
    (_, child) => ({ prefixItems: [child(), child()] }),
    (random, child) => ({ contains: child(), ...random.pick([{}, {}, { minContains: 2 }, { maxContains: 1 }]) }),
  ],
  object: [
    () => ({ additionalProperties: false }),
    () => ({ unevaluatedProperties: false }),
    (_, child) => ({ additionalProperties: child() }),
    (random, child) => ({ patternProperties: { [random.pick(PATTERNS)]: child() } }),
    (random) => ({ [random.pick(["minProperties", "maxProperties"])]: random.int(1, 2) }),
    (random) => ({ propertyNames: { maxLength: random.int(1, 5) } }),
    (random) => ({ dependentRequired: { [random.pick(NAMES)]: [random.pick(NAMES)] } }),
  ],
};
CONSTRAINTS.integer = CONSTRAINTS.number;

function constraintFor(random, type, depth) {
  const make = random.pick(CONSTRAINTS[type] ?? [() => ({ enum: enumOf(random) })]);
  return make(random, () => randomNode(random, depth - 1));
}

function randomObject(random, depth) {
  const names = [...new Set([random.pick(NAMES), ...some(random, NAMES)])];
  const properties = Object.fromEntries(names.map((name) => [name, randomNode(random, depth - 1)]));
  return { type: "object", properties, required: some(random, names) };
}

function randomNode(random, depth, canRefer = true) {
  const inPlace = () => randomNode(random, depth - 1, canRefer);
  const roll = random.int(0, depth > 0 ? 19 : 10);
  if (roll === 0 && canRefer) return { $ref: random.pick(["#/$defs/shared", "#/$defs/tree"]) };
  if (roll === 1)
    return random.pick([{ enum: enumOf(random) }, { const: random.pick([...SCALARS, [1], { a: 1 }]) }, {}]);
  if (roll === 11 || roll === 12) return { [random.pick(["anyOf", "oneOf"])]: [inPlace(), inPlace()] };
  if (roll === 13) return { anyOf: [inPlace(), { type: "null" }] };
  if (roll === 14) return { allOf: [randomObject(random, depth), randomObject(random, depth)] };
  if (roll === 15)
    return random.chance(0.5)
      ? { not: inPlace() }
      : Object.fromEntries(["if", "then", "else"].map((key) => [key, inPlace()]));
  const type = roll > 15 ? random.pick(["object", "object", "array"]) : random.pick(TYPES.slice(0, 5));
  const node =
    type === "object"
      ? randomObject(random, depth)
      : { type: random.chance(0.1) ? [...new Set([type, "null"])] : type };
  if (type === "array") node.items = randomNode(random, depth - 1);
  while (CONSTRAINTS[type] && random.chance(0.45)) Object.assign(node, constraintFor(random, type, depth));
  return node;
}

/** An object schema that may use every kind of keyword, with a shared and a recursive definition. */
export function randomSchema(random) {
  const children = { type: "array", items: { $ref: "#/$defs/tree" } };
  const tree = { type: "object", properties: { a: randomNode(random, 0, false), children } };
  return { ...randomObject(random, 3), $defs: { shared: randomNode(random, 1, false), tree } };
}

/** Every constraint on its own type, so that a mutation cannot miss what matters as it often does in a large schema. */
export function smallSchemas(random) {
  return Object.entries(CONSTRAINTS).flatMap(([type, makers]) =>
    makers.map((make) => {
      const leaf = () => randomNode(random, 0, false);
      const bare = type === "object" && random.chance(0.5) ? { type, properties: { a: leaf(), b: leaf() } } : { type };
      const holding = (a) => ({ type: "object", properties: { a }, required: ["a"] });
      return { wide: holding(bare), narrow: holding({ ...bare, ...make(random, leaf) }) };
    }),
  );
}

const keysOf = (node) => Object.keys(node.properties ?? {});

/** Each changes a node in place, and returns something falsy when it does not apply. */
const MUTATIONS = {
  "add a constraint": (node, random) =>
    node.type && Object.assign(node, constraintFor(random, [node.type].flat()[0], -1)),
  "drop a keyword": (node, random) => {
    const keyword = random.pick(
      Object.keys(node).filter((key) => !/^(\$|definitions|description|title|default)/.test(key)),
    );
    return keyword && delete node[keyword];
  },
  "move a bound": (node, random) => {
    const keyword = random.pick(
      Object.keys(node).filter((key) => /^(min|max|exclusiveM)/.test(key) && node[key] >= 1 && node[key] < 1e6),
    );
    return keyword && Object.assign(node, { [keyword]: node[keyword] + random.pick([-1, 1]) });
  },
  "change the type": (node, random) => node.type && Object.assign(node, { type: random.pick(TYPES) }),
  "add a type": (node, random) =>
    node.type && Object.assign(node, { type: [...new Set([node.type, random.pick(TYPES)].flat())] }),
  "drop a value": (node, random) => node.enum?.length > 1 && node.enum.splice(random.int(0, node.enum.length - 1), 1),
  "add a value": (node) => node.enum && !node.enum.includes("fresh") && node.enum.push("fresh"),
  "change a constant": (node) => "const" in node && Object.assign(node, { const: "fresh" }),
  "toggle required": (node, random) => {
    const name = random.pick(keysOf(node));
    return name && Object.assign(node, { required: [...new Set(node.required).symmetricDifference(new Set([name]))] });
  },
  "add a property": (node, random) => {
    if (!node.properties) return false;
    if (random.chance(0.3)) node.required = [...new Set([...(node.required ?? []), "fresh"])];
    return Object.assign(node.properties, { fresh: { type: random.pick(TYPES) } });
  },
  "drop a property": (node, random) => {
    const name = random.pick(keysOf(node));
    if (node.required) node.required = node.required.filter((other) => other !== name);
    return name && delete node.properties[name];
  },
  "drop a branch": (node, random) => {
    const branches = node.anyOf ?? node.oneOf ?? node.allOf;
    return branches?.length > 1 && branches.splice(random.int(0, branches.length - 1), 1);
  },
  "add a branch": (node, random) => (node.anyOf ?? node.oneOf)?.push(randomNode(random, -1, false)),
  "swap the union": (node) => {
    const [from, to] = node.anyOf ? ["anyOf", "oneOf"] : ["oneOf", "anyOf"];
    return node[from] && Object.assign(node, { [to]: node[from] }) && delete node[from];
  },
};

/** A copy with one change that `isSound` accepts, such as one that leaves no reference dangling. */
export function mutateSchema(schema, random, isSound) {
  for (let tries = 0; tries < 200; tries++) {
    const copy = structuredClone(schema);
    const nodes = [];
    walkSchema(copy, (node, pointer) => isObject(node) && nodes.push({ node, pointer }));
    const [name, mutate] = random.pick(Object.entries(MUTATIONS));
    const { node, pointer } = random.pick(nodes);
    if (mutate(node, random) && copy.type === schema.type && !Bun.deepEquals(copy, schema) && isSound(copy)) {
      return { schema: copy, mutation: `${name} at ${pointer}` };
    }
  }
  return undefined;
}

/** The same meaning in other words: references inlined, lists and keys reversed, and nullables spelt the other way. */
export function respellSchema(root) {
  const respell = (node, open) => {
    if (!isObject(node)) return node;
    const { $ref, ...siblings } = node;
    const canInline = $ref?.startsWith("#/") && !open.includes($ref) && open.length < 3;
    if (canInline && Object.keys(siblings).length === 0)
      return respell(getPointer(root, $ref.slice(1)), [...open, $ref]);
    const copy = Object.fromEntries(Object.entries(mapChildren(node, (child) => respell(child, open))).reverse());
    for (const list of ["enum", "required", "anyOf", "oneOf", "allOf"])
      if (copy[list]) copy[list] = copy[list].toReversed();
    if (Array.isArray(copy.type) && !copy.anyOf) {
      const { type, ...rest } = copy;
      return { ...rest, anyOf: type.map((one) => ({ type: one })) };
    }
    const isTypeList =
      !copy.type &&
      copy.anyOf?.every((branch) => Object.keys(branch).join() === "type" && typeof branch.type === "string");
    if (!isTypeList) return copy;
    const { anyOf, ...rest } = copy;
    return { ...rest, type: [...new Set(anyOf.map(({ type }) => type))] };
  };
  return respell(root, []);
}
