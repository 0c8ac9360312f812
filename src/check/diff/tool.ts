import { readDefinition } from "../../core/definition.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { equalJson, isObject, isTooDeep, MAX_NESTING } from "../../schema/json.ts";
import { getPointer, joinPointer } from "../../schema/pointer.ts";
import type { Schema } from "../../schema/types.ts";
import { BEHAVIOUR_PATHS, diffBehaviour } from "./behaviour.ts";
import type { Role, ToolChange } from "./comparison.ts";
import { diffSchemas } from "./schema.ts";
import { onBoth, onEither, type Pair } from "./types.ts";
import { describeChange, textsOf } from "./wording.ts";

/** Fields whose members are compared one by one. */
const GROUPS = ["", "/annotations", "/execution", "/_meta", "/_meta/ui"];
const SCHEMAS = ["/inputSchema", "/outputSchema"];
const COMPARED_ELSEWHERE = new Set(["/name", ...SCHEMAS, ...BEHAVIOUR_PATHS]);
const TEXTS: ReadonlyMap<string, string> = new Map([
  ["/description", "description"],
  ["/title", "title"],
  ["/annotations/title", "title"],
]);

function diffSchemaField(role: Role, schemas: Pair<Schema>): ToolChange[] {
  if (Bun.deepEquals(schemas.before, schemas.after)) return [];
  const giveUp = (reason: string): ToolChange[] => [
    {
      verdict: "unknown",
      path: `/${role}Schema`,
      message: `The ${role} schema changed, but cannot be compared: ${reason}.`,
    },
  ];
  if (isTooDeep(schemas.before) || isTooDeep(schemas.after))
    return giveUp(`it is nested more than ${MAX_NESTING} levels deep`);
  try {
    return diffSchemas(role, schemas);
  } catch (error) {
    if (error instanceof RangeError) return giveUp("its chains of references are too long");
    throw error;
  }
}

function diffOutput({ before, after }: Pair<Schema | undefined>): ToolChange[] {
  const path = "/outputSchema";
  if (before === undefined)
    return after ? [{ verdict: "compatible", path, message: "An output schema was added." }] : [];
  if (after !== undefined) return diffSchemaField("output", { before, after });
  const message = "The output schema was removed, so results may have any structure or none.";
  const proof = diffSchemaField("output", { before, after: { type: "object" } }).find((change) => "witness" in change);
  return [{ verdict: "breaking", path, message, ...(proof && { witness: proof.witness }) }];
}

function fieldsOf(value: unknown, path = ""): [string, unknown][] {
  if (GROUPS.includes(path) && isObject(value))
    return Object.entries(value).flatMap(([key, member]) => fieldsOf(member, joinPointer(path, key)));
  if (COMPARED_ELSEWHERE.has(path)) return [];
  return [[path, path === "/tags" ? (value as string[] | undefined)?.toSorted() : value]];
}

/** Everything that no call depends on: texts, tags, icons, examples and fields of the tool's own. */
function diffMetadata(tools: Pair<ToolDefinition>): ToolChange[] {
  const fields = onBoth((side) => new Map(fieldsOf(tools[side])));
  const valuesAt = (path: string): Pair<unknown> => onBoth((side) => fields[side].get(path));
  return onEither((side) => fields[side].keys()).flatMap((path): ToolChange[] => {
    const values = valuesAt(path);
    if (Bun.deepEquals(values.before, values.after)) return [];
    // Servers write one title in both places.
    if (path === "/annotations/title" && Bun.deepEquals(values, valuesAt("/title"))) return [];
    const text = TEXTS.get(path);
    const message = `${text ? `The ${text}` : `The field ${JSON.stringify(path.slice(1))}`} ${describeChange(values)}.`;
    return [{ verdict: "compatible", path, message, ...(text && textsOf(values)) }];
  });
}

/** Compares two definitions of one tool, but for their names. */
export function diffTool(raw: Pair<unknown>): ToolChange[] {
  const read = onBoth((side) => readDefinition(raw[side]));
  const tools = onBoth((side) => read[side].definition as ToolDefinition);
  // A definition that was read is cut at the limit of nesting, and what differs past the cut would go unseen.
  const uncut = (side: keyof Pair<unknown>, path: string): Schema | undefined => {
    const whole = getPointer(raw[side], path);
    return getPointer(isObject(whole) ? raw[side] : tools[side], path) as Schema | undefined;
  };
  const fresh = read.after.problems.filter((problem) => !read.before.problems.some((old) => equalJson(old, problem)));
  const isReportedBySchemaDiff = (path: string): boolean => SCHEMAS.includes(path) && isTooDeep(uncut("after", path));
  const malformed = fresh
    .filter(({ path }) => !isReportedBySchemaDiff(path))
    .map(({ path, message }): ToolChange => {
      return {
        verdict: "unknown",
        path,
        message: `The definition is now malformed, and a client may drop it: ${message}.`,
      };
    });
  return [
    ...malformed,
    ...diffBehaviour(tools),
    ...diffSchemaField(
      "input",
      onBoth((side) => uncut(side, "/inputSchema") as Schema),
    ),
    ...diffOutput(onBoth((side) => uncut(side, "/outputSchema"))),
    ...diffMetadata(tools),
  ];
}
