/** What makes a definition or one of its schemas unusable. */
import { readDefinition } from "../../core/definition.ts";
import { type Dialect, dialectOf } from "../../schema/dialect.ts";
import { equalJson, isObject } from "../../schema/json.ts";
import { getPointer, splitPointer } from "../../schema/pointer.ts";
import type { SchemaProblem } from "../../schema/problems.ts";
import { quote, toSentence } from "../quote.ts";
import type { SchemaView, ToolView } from "../view.ts";
import { fixForPattern, fixForRespelling, PHP_HINT, patternAt } from "./foreign.ts";
import type { RuleFinding, RuleId } from "./table.ts";

const OLD_DIALECTS: (Dialect | undefined)[] = ["draft-06", "draft-04"];

const PROBLEM_RULES: Record<SchemaProblem["kind"], [RuleId, fix: string]> = {
  dialect: ["schema-dialect", 'Declare 2020-12, 2019-09 or draft-07, or drop "$schema", which means 2020-12.'],
  depth: ["too-deep", 'Flatten it, or move the inner parts to "$defs".'],
  metaschema: ["schema-invalid", "Give the keyword a value of that kind, or remove it."],
  "dangling-ref": ["ref-dangling", 'Correct the reference, or add its target to this schema\'s own "$defs".'],
  "remote-ref": ["ref-remote", 'Copy the target into "$defs", and point to it with "#/$defs/NAME".'],
  "ref-cycle": ["ref-cycle", "Make a property in the cycle optional or nullable, or give the chain an end."],
  pattern: ["pattern-invalid", "Write it as a JavaScript regular expression, with no inline flags such as (?i)."],
};

const ROOT_FIX = 'Write {"type": "object", "properties": {...}}, with each argument under "properties".';

/** Most metaschema errors come from the syntax of another dialect or language. */
function fixForCommonMistake(keyword: string, value: unknown): string | undefined {
  if (value === null) return `Leave "${keyword}" out, in place of null.`;
  if (keyword === "type") return "Use string, number, integer, boolean, object, array or null.";
  if (keyword === "items" && equalJson(value, [])) return `Write "items": {}. ${PHP_HINT}`;
  if (keyword === "items" && Array.isArray(value)) return 'Write a tuple with "prefixItems".';
  if (typeof value !== "boolean") return undefined;
  if (keyword === "required") return 'List the property\'s name in the "required" of the object that holds it.';
  return keyword.startsWith("exclusiveM") ? `Give "${keyword}" the bound itself, as a number.` : undefined;
}

function toRuleFinding({ kind, path, message }: SchemaProblem, view: SchemaView): RuleFinding {
  const [rule, fix] = PROBLEM_RULES[kind];
  const finding = { rule, path: view.path + path, message: toSentence(message), fix };
  if (kind === "pattern") return { ...finding, fix: fixForPattern(patternAt(view.schema, path)) ?? fix };
  if (kind !== "metaschema") return finding;
  const value = getPointer(view.schema, path);
  const specificFix = fixForRespelling(view, path) ?? fixForCommonMistake(splitPointer(path).at(-1) ?? "", value);
  return { ...finding, message: `The value ${quote(value)} ${message}.`, fix: specificFix ?? fix };
}

export function findBrokenSchema(view: SchemaView): RuleFinding[] {
  const dialect = dialectOf(view.schema);
  const old: SchemaProblem = { kind: "dialect", path: "/$schema", message: `the dialect ${dialect} is not supported` };
  return [...(OLD_DIALECTS.includes(dialect) ? [old] : []), ...view.problems].map((problem) =>
    toRuleFinding(problem, view),
  );
}

export function findMalformed({ raw, name, input }: ToolView): RuleFinding[] {
  // `readDefinition` stops at a missing name, and the other fields deserve their findings too.
  const renamed = name === "" && isObject(raw) ? readDefinition({ ...raw, name: "unnamed" }).problems : [];
  const findings = [...readDefinition(raw).problems, ...renamed].map(({ path, message: problem }): RuleFinding => {
    const message = toSentence(problem);
    if (path === "/name") return { rule: "name-missing", path, message, fix: 'Give the tool a "name".' };
    const hint =
      /must be an object, not a list/.test(problem) && equalJson(getPointer(raw, path), []) ? ` ${PHP_HINT}` : "";
    if (path === "/inputSchema") return { rule: "input-root", path, message, fix: ROOT_FIX + hint };
    if (path === "") return { rule: "name-missing", path, message, fix: "Remove the entry, or make it a tool." };
    // A list that was saved through the Python SDK has this null even when the server never sent it.
    const rule =
      path === "/annotations" && getPointer(raw, path) === null ? "annotations-null" : "definition-malformed";
    return { rule, path, message, fix: `Correct the field, or leave it out.${hint}` };
  });
  if (!input || input.schema.type === "object") return findings;
  const { type } = input.schema;
  const message = `The input schema's type must be "object", and is ${type === undefined ? "missing" : quote(type)}.`;
  return [...findings, { rule: "input-root", path: "/inputSchema/type", message, fix: ROOT_FIX }];
}
