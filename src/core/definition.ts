import { cutPastLimit, isObject, isTooDeep, type JsonObject, MAX_NESTING } from "../schema/json.ts";
import { joinPointer } from "../schema/pointer.ts";
import type { ToolSummary } from "./api.ts";
import { nearest } from "./text.ts";
import type { DefinitionProblem, ToolDefinition } from "./tool.ts";

interface ReadTool {
  definition: ToolDefinition;
  problems: readonly DefinitionProblem[];
}

type FieldCheck = [description: string, test: (value: unknown) => boolean];

const STRING: FieldCheck = ["a string", (value) => typeof value === "string"];
const BOOLEAN: FieldCheck = ["true or false", (value) => typeof value === "boolean"];
const OBJECT: FieldCheck = ["an object", isObject];

function listOf(description: string, test: (item: unknown) => boolean): FieldCheck {
  return [`a list of ${description}`, (value) => Array.isArray(value) && value.every(test)];
}

const FIELDS = Object.entries({
  title: STRING,
  description: STRING,
  inputSchema: OBJECT,
  outputSchema: OBJECT,
  annotations: OBJECT,
  execution: OBJECT,
  tags: listOf("strings", STRING[1]),
  examples: listOf('objects with an "input" object', (example) => isObject(example) && isObject(example.input)),
  _meta: OBJECT,
});

const ANNOTATIONS = Object.entries({
  title: STRING,
  readOnlyHint: BOOLEAN,
  destructiveHint: BOOLEAN,
  idempotentHint: BOOLEAN,
  openWorldHint: BOOLEAN,
  requiresApproval: BOOLEAN,
});

const TASK_SUPPORT: FieldCheck = [
  '"forbidden", "optional" or "required"',
  (value) => value === "forbidden" || value === "optional" || value === "required",
];

type Guard = "requiresApproval" | "destructiveHint";

/** The words for each guard, ours and other frameworks', in lower case and without separators. */
const GUARD_WORDS = new Map<string, Guard>([
  ["requiresapproval", "requiresApproval"],
  ["needsapproval", "requiresApproval"],
  ["approvalrequired", "requiresApproval"],
  ["requiresconfirmation", "requiresApproval"],
  ["needsconfirmation", "requiresApproval"],
  ["destructivehint", "destructiveHint"],
  ["destructive", "destructiveHint"],
]);

/** Where a guard is put by mistake, other than beside `name`. */
const GUARD_HOLDERS = ["annotations", "annotation", "anotations", "hints", "_meta", "meta", "metadata"];

/** Nearly every key is one of these, and need not be compared. */
const USUAL_KEYS = new Set(["name", "execute", ...FIELDS.map(([field]) => field)]);

function guardNamedBy(key: string): Guard | undefined {
  if (USUAL_KEYS.has(key)) return undefined;
  const word = key.toLowerCase().replace(/^x-|[^a-z]/g, "");
  // This spares most keys the comparison. "nonDestructive" and "instructive" are near a guard's word, and are no guard.
  if (!/^(is)?d.{1,4}(ru|uc)|ap+r|conf/.test(word) || /^(no|un|skip)/.test(word)) return undefined;
  return GUARD_WORDS.get(word) ?? GUARD_WORDS.get(nearest(word, GUARD_WORDS.keys()) ?? "");
}

/** A function decides call by call, as in the AI SDK. An annotation cannot, so every call is asked about. */
function isOn(value: unknown): boolean {
  return typeof value === "string" ? !/^(false|no|off|never|none|0|)$/i.test(value) : Boolean(value);
}

/**
 * The guards that a tool asks for, wherever it has put them and however it has spelt them. A guard that is written
 * down is in force: the other choice is to run a dangerous tool unasked.
 */
export function findGuards(tool: JsonObject): Partial<Record<Guard, true>> {
  const guards: Partial<Record<Guard, true>> = {};
  for (const holder of [tool, ...GUARD_HOLDERS.map((key) => tool[key])]) {
    if (!isObject(holder)) continue;
    for (const key of Object.keys(holder)) {
      const guard = guardNamedBy(key);
      if (guard && isOn(holder[key])) guards[guard] = true;
    }
  }
  return guards;
}

/** The same definition, unless it has a guard that is not yet in force. */
export function enforceGuards(definition: JsonObject, guards = findGuards(definition)): JsonObject {
  const { annotations = {} } = definition;
  if (!isObject(annotations)) return definition;
  const missing = Object.entries(guards).filter(([guard]) =>
    guard === "requiresApproval" ? !requiresApproval(definition as ToolDefinition) : !annotations[guard],
  );
  if (missing.length === 0) return definition;
  return { ...definition, annotations: { ...annotations, ...Object.fromEntries(missing) } };
}

function kindOf(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "a list";
  return isObject(value) ? "an object" : `a ${typeof value}`;
}

/** Leaves out the fields that fail their check, and copies the object only then. */
function keepValid(
  object: JsonObject,
  fields: [string, FieldCheck][],
  base: string,
  problems: DefinitionProblem[],
): JsonObject {
  let kept = object;
  for (const [field, [description, test]] of fields) {
    const value = object[field];
    if (value === undefined || test(value)) continue;
    const isRightKind = Array.isArray(value)
      ? description.startsWith("a list")
      : typeof value === "string" && description.startsWith('"');
    const found = isRightKind ? "" : `, not ${kindOf(value)}`;
    problems.push({ path: `${base}/${field}`, message: `"${field}" must be ${description}${found}` });
    if (kept === object) kept = { ...object };
    delete kept[field];
  }
  return kept;
}

/** Makes a usable definition of whatever a source listed, and says what was wrong. Without a name there is none. */
export function readDefinition(raw: unknown): { definition?: ToolDefinition; problems: DefinitionProblem[] } {
  if (!isObject(raw)) return { problems: [{ path: "", message: `A tool must be an object, not ${kindOf(raw)}` }] };
  if (typeof raw.name !== "string" || raw.name === "") {
    return { problems: [{ path: "/name", message: '"name" must be a string that is not empty' }] };
  }
  const problems: DefinitionProblem[] = [];
  let definition = keepValid(raw, FIELDS, "", problems);
  if (isObject(definition.annotations)) {
    const annotations = keepValid(definition.annotations, ANNOTATIONS, "/annotations", problems);
    // A malformed wish for approval still asks for it.
    if (definition.annotations.requiresApproval) annotations.requiresApproval = true;
    if (annotations !== definition.annotations) definition = { ...definition, annotations };
  }
  if (isObject(definition.execution)) {
    const execution = keepValid(definition.execution, [["taskSupport", TASK_SUPPORT]], "/execution", problems);
    if (execution !== definition.execution) definition = { ...definition, execution };
  }
  definition = enforceGuards(definition, findGuards(raw));
  for (const field of Object.keys(definition)) {
    if (!isTooDeep(definition[field])) continue;
    problems.push({
      path: joinPointer("", field),
      message: `"${field}" is nested more than ${MAX_NESTING} levels deep`,
    });
    definition = { ...definition, [field]: cutPastLimit(definition[field]) };
  }
  if (raw.inputSchema === undefined) problems.push({ path: "/inputSchema", message: '"inputSchema" is missing' });
  if (definition.inputSchema === undefined) definition = { ...definition, inputSchema: { type: "object" } };
  return { definition: definition as ToolDefinition, problems };
}

export function requiresApproval(definition: ToolDefinition): boolean {
  return Boolean(definition.annotations?.requiresApproval || definition._meta?.requiresApproval);
}

export function toSummary({ definition, problems }: ReadTool): ToolSummary {
  const { name, description = "", annotations, title, tags } = definition;
  const summary: ToolSummary = { name, description };
  if (annotations) summary.annotations = annotations;
  if (title !== undefined) summary.title = title;
  if (tags?.length) summary.tags = tags;
  if (problems.length > 0) summary.problems = problems;
  return summary;
}

/** The whole definition, with what is malformed in it, if anything. */
export function toDetail({ definition, problems }: ReadTool): ToolDefinition {
  return problems.length > 0 ? { ...definition, problems } : definition;
}
