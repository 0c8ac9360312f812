/**
 * Random values near a schema, to contradict the diff with. It shares no code with the solver: it guesses, leans on the
 * edges that either schema names, and leaves it to the validator to say which guesses are valid.
 */
import { isObject } from "../../src/schema/json.ts";
import { getPointer } from "../../src/schema/pointer.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { walkSchema } from "../../src/schema/walk.ts";

const STRINGS = [
  ...["", "a", "b", "ab", "ba", "abab", "12", "123", "a1", "A", " ", "\n", "é", "😀", "fresh", "AB", "AB-1", "e1"],
  ...[
    "2024-02-29",
    "2024-02-29T10:00:00Z",
    "a@b.co",
    "https://a.b/c",
    "urn:x",
    "/a",
    "00000000-0000-4000-8000-000000000000",
  ],
];
const NUMBERS = [0, 1, -1, 2, 3, 4, 6, 12, 0.25, 0.5, 1.5, -2.5, 1000];
const KEYS = ["a", "b", "c", "kind", "ab", "12", "fresh", "a long name"];
const TYPES = ["string", "integer", "number", "boolean", "null", "array", "object"];

const invitesOthers = ({ additionalProperties: others }) => others === true || Bun.deepEquals(others, {});

function edgesOf(schemas) {
  const edges = { numbers: [], lengths: [], constants: [] };
  for (const schema of schemas) {
    walkSchema(schema, (node) => {
      for (const [keyword, value] of Object.entries(node)) {
        if (/imum$/.test(keyword) && typeof value === "number")
          edges.numbers.push(value, value - 1, value + 1, value - 0.5, value + 0.5);
        if (/Length$/.test(keyword) && value < 5000) edges.lengths.push(value, Math.max(0, value - 1), value + 1);
        if (keyword === "enum" || keyword === "const") edges.constants.push(...(keyword === "enum" ? value : [value]));
      }
    });
  }
  return edges;
}

/** Returns a function that gives a value valid for `root`, or undefined. With `declaredOnly`, as a caller would send. */
export function createValueGenerator(root, other, random, declaredOnly) {
  const edges = edgesOf([root, other]);
  // Only a schema that names an unsafe integer is taken to have such values.
  const isSafe = (number) => Math.abs(number) <= Number.MAX_SAFE_INTEGER;
  const named = edgesOf([root]).numbers.filter((_, index) => index % 5 === 0);
  if (named.every(isSafe)) edges.numbers = edges.numbers.filter(isSafe);
  const parts = new Map();
  const accepts = (node, value) => {
    const { $schema, $defs, definitions } = root;
    const whole = () =>
      JSON.stringify(node).includes('"#/properties') ? true : { $schema, $defs, definitions, allOf: [node] };
    return createValidator(parts.getOrInsertComputed(node, whole))(value).length === 0;
  };

  /** The nodes that apply, with one branch picked in each union. */
  function pickNodes(node, picked) {
    if (!isObject(node)) return [];
    const branches = [node.anyOf, node.oneOf].filter(Boolean).map((union) => random.pick(union));
    picked.push(...branches);
    const inner = [...(node.allOf ?? []), ...branches, node.$ref && getPointer(root, node.$ref.slice(1))];
    if (node.if && random.chance(0.7)) inner.push(...random.pick([[node.if, node.then], [node.else]]));
    return [node, ...inner.flatMap((child) => pickNodes(child, picked))];
  }

  function guessObject(nodes, depth, mayDeclareElsewhere) {
    const names = new Set(nodes.flatMap((node) => [...Object.keys(node.properties ?? {}), ...(node.required ?? [])]));
    const isMap = nodes.some((node) => node.additionalProperties?.type);
    const declaresNothing =
      !mayDeclareElsewhere &&
      nodes.every((node) => !node.properties && !node.patternProperties && !node.additionalProperties);
    const isOpen = !declaredOnly || isMap || (depth > 0 && declaresNothing);
    const isMatched = (node, key) =>
      Object.keys(node.patternProperties ?? {}).filter((source) => new RegExp(source, "u").test(key));
    for (const key of KEYS)
      if (random.chance(0.15) && (isOpen || nodes.some((node) => isMatched(node, key).length > 0))) names.add(key);
    // Under a name that no mutation comes to declare.
    if (nodes.some(invitesOthers) && random.chance(0.3)) names.add("guest");
    const share = depth > 5 ? 0 : random.pick([0.2, 0.6, 1]);
    const present = [...names].filter(
      (name) => nodes.some((node) => node.required?.includes(name)) || random.chance(share),
    );
    const schemasOf = (name) =>
      nodes.flatMap((node) => {
        const own = [
          ...(Object.hasOwn(node.properties ?? {}, name) ? [node.properties[name]] : []),
          ...isMatched(node, name).map((source) => node.patternProperties[source]),
        ];
        return own.length > 0 ? own : [node.additionalProperties ?? true];
      });
    return Object.fromEntries(
      present.map((name) => [name, generate(schemasOf(name), depth + 1)]).filter(([, value]) => value !== undefined),
    );
  }

  function guess(nodes, depth) {
    const listed = nodes.find((node) => node.enum || "const" in node);
    if (listed) return random.pick(listed.enum ?? [listed.const]);
    const type = random.pick([nodes.find((node) => node.type)?.type ?? (depth > 3 ? "string" : TYPES)].flat());
    const constant = random.pick(edges.constants);
    if (typeof constant === type && type !== "object" && random.chance(0.2)) return constant;
    if (type === "string")
      return random.chance(0.3) ? "a".repeat(random.pick(edges.lengths) ?? 1) : random.pick(STRINGS);
    if (type === "integer" || type === "number")
      return (random.chance(0.6) ? random.pick(edges.numbers) : undefined) ?? random.pick(NUMBERS);
    if (type === "object")
      return guessObject(
        nodes,
        depth,
        nodes.some((node) => node.if),
      );
    if (type !== "array") return type === "null" ? null : random.chance(0.5);
    const length = depth > 5 ? 0 : random.int(0, depth > 2 ? 2 : 4);
    const list = Array.from({ length }, (_, index) =>
      generate(
        nodes.map((node) => node.prefixItems?.[index] ?? node.items ?? true),
        depth + 1,
      ),
    );
    return (random.chance(0.2) ? [...list, list[0]] : list).filter((item) => item !== undefined);
  }

  function generate(schemas, depth) {
    for (let tries = 0; tries < 6 && depth < 12; tries++) {
      const picked = [];
      const nodes = schemas.flatMap((schema) => pickNodes(schema, picked));
      const value = guess(nodes, depth);
      // A branch declares its properties only for a value that it accepts.
      if ([...picked, ...(depth > 0 ? schemas : [])].every((node) => accepts(node, value))) return value;
      if (typeof value === "object" && depth > 0 && tries > 0) break;
    }
    return undefined;
  }

  return () => {
    const value = generate([root], 0);
    return value !== undefined && createValidator(root)(value).length === 0 ? value : undefined;
  };
}
