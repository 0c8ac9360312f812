import { countOf } from "../../core/text.ts";
import { isObject } from "../../schema/json.ts";
import { listOf, targetOf } from "../../schema/read.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { forEachChild } from "../../schema/walk.ts";
import { nodesWith, propertiesOf, type ToolView } from "../view.ts";
import {
  anyOf,
  asOneFinding,
  eachWith,
  type Finder,
  formatsOutside,
  type HostRule,
  isLookaround,
  keywords,
  keywordWhere,
  type ListFinder,
  openObjects,
  optionalNames,
  patternsWith,
  problemsOfKind,
  toolsOver,
} from "./finders.ts";
import { STRICT_FORMATS } from "./openai-strict.ts";

const GUIDE = {
  source:
    "https://github.com/thevibeworks/claude-code-docs/blob/3f1ef7c2860523314e2c1b07d95f1db5235f66b1/content/en/build-with-claude/structured-outputs.md",
  date: "2026-08-22",
};

const BOUNDS = [
  ...["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength", "maxLength"],
  ...["maxItems", "uniqueItems", "contains", "minContains", "maxContains"],
];

/** The guide refuses "large" repeat counts and gives no figure. This one is ours, so its rule only warns. */
const LARGE_REPEAT = 1_000;

/** The first `$ref` that leads back to a schema which holds it. */
const recursion: Finder = ({ input }) => {
  if (!input?.byKeyword.has("$ref")) return [];
  const open = new Set<Schema>();
  const done = new Set<Schema>();
  // A stack of its own, since a chain of references can be far longer than the schema is deep.
  const stack: { schema: Schema; ref?: Schema; leaving?: boolean }[] = [{ schema: input.schema }];
  for (let step = stack.pop(); step; step = stack.pop()) {
    const { schema, ref, leaving } = step;
    if (typeof schema === "boolean" || done.has(schema)) continue;
    if (leaving) done.add(schema);
    else if (open.has(schema)) {
      return [{ path: `${input.nodes.find((node) => node.schema === ref)?.path ?? input.path}/$ref` }];
    } else {
      open.add(schema);
      stack.push({ schema, leaving: true });
      forEachChild(schema, (child, keyword) => {
        if (keyword !== "$defs" && keyword !== "definitions") stack.push({ schema: child, ref });
      });
      for (const target of targetOf(input.document, { schema })) stack.push({ schema: target.schema, ref: schema });
    }
  }
  return [];
};

const refsInAllOf = eachWith("allOf", (schema, path) => {
  const index = listOf(schema.allOf).findIndex((branch) => isObject(branch) && branch.$ref !== undefined);
  return index < 0 ? [] : [{ path: `${path}/allOf/${index}/$ref` }];
});

function unionProperties(schema: SchemaObject): unknown[] {
  const isUnion = (property: unknown): boolean =>
    isObject(property) && (property.anyOf !== undefined || Array.isArray(property.type));
  return Object.values(propertiesOf(schema)).filter(isUnion);
}

/** A limit on a whole request: it is reported for each tool that exceeds it alone, and else for the list. */
function parametersOver(limit: number, noun: string, pick: (schema: SchemaObject) => unknown[]): ListFinder {
  const countIn = (tool: ToolView): number =>
    nodesWith(tool.input, "properties").reduce((sum, { schema }) => sum + pick(schema).length, 0);
  return (tools) => {
    const counts = tools.map((tool) => ({ tool, count: countIn(tool) }));
    const alone = counts.filter(({ count }) => count > limit);
    const total = counts.reduce((sum, { count }) => sum + count, 0);
    if (alone.length === 0 && total > limit) return [{ path: "", found: countOf(total, noun) }];
    return alone.map(({ tool, count }) => ({ tool, path: "/inputSchema", found: countOf(count, noun) }));
  };
}

const REQUEST_LIMITS = [
  toolsOver(20),
  parametersOver(24, "optional parameter", optionalNames),
  parametersOver(16, "union parameter", unionProperties),
];

export const ANTHROPIC_STRICT_RULES: HostRule[] = [
  {
    id: "anthropic-strict/closed-objects",
    severity: "error",
    summary: "Anthropic's strict mode refuses an object that allows other properties.",
    fix: 'Set "additionalProperties": false.',
    ...GUIDE,
    find: openObjects,
  },
  {
    id: "anthropic-strict/bounds",
    severity: "error",
    summary: 'Anthropic\'s strict mode refuses bounds on numbers, strings and arrays, but for "minItems" of 0 or 1.',
    fix: "State the bound in the description, and check it in the tool.",
    ...GUIDE,
    find: asOneFinding(
      anyOf(
        keywords(...BOUNDS),
        eachWith("minItems", ({ minItems }, path) =>
          typeof minItems === "number" && minItems > 1 ? [{ path: `${path}/minItems`, found: '"minItems"' }] : [],
        ),
      ),
    ),
  },
  {
    id: "anthropic-strict/ref",
    severity: "error",
    summary: 'Anthropic\'s strict mode refuses a "$ref" that is recursive, external or inside "allOf".',
    fix: "Write the target out in place, to a fixed depth if it is recursive.",
    ...GUIDE,
    find: anyOf(recursion, refsInAllOf, ({ input }) => problemsOfKind(input, "remote-ref")),
  },
  {
    id: "anthropic-strict/enum",
    severity: "error",
    summary: "Anthropic's strict mode refuses an object or an array as an enum value.",
    fix: "Use strings, numbers, booleans or null.",
    ...GUIDE,
    find: keywordWhere("enum", (list) => Array.isArray(list) && list.some((item) => item && typeof item === "object")),
  },
  {
    id: "anthropic-strict/format",
    severity: "warning",
    summary: `Anthropic's strict mode lists only these string formats: ${STRICT_FORMATS.join(", ")}, uri.`,
    fix: "Drop the format, and name it in the description.",
    ...GUIDE,
    find: formatsOutside([...STRICT_FORMATS, "uri"]),
  },
  {
    id: "anthropic-strict/pattern",
    severity: "error",
    summary: "Anthropic's strict mode refuses a pattern with lookaround, a backreference or a word boundary.",
    fix: "Rewrite the pattern, or drop it and check the value in the tool.",
    ...GUIDE,
    find: patternsWith((token) => isLookaround(token) || /^\\[1-9kbB]$/.test(token)),
  },
  {
    id: "anthropic-strict/pattern-repeat",
    severity: "warning",
    summary: "Anthropic's strict mode refuses large repeat counts in a pattern; this one has 1,000 or more.",
    fix: 'Use "+" or "*", and check the length in the tool.',
    ...GUIDE,
    find: patternsWith((token) => token[0] === "{" && token.split(/\D/).some((count) => Number(count) >= LARGE_REPEAT)),
  },
  {
    id: "anthropic-strict/request-size",
    severity: "error",
    summary: "A request to Anthropic holds at most 20 strict tools, with 24 optional and 16 union parameters in all.",
    fix: "Make fewer tools strict, or more parameters required.",
    ...GUIDE,
    findInList: (tools) => REQUEST_LIMITS.flatMap((find) => find(tools)),
  },
];
