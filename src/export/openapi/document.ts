/** The OpenAPI 3.1 document of a server's call and validate routes, and of those that its tools share. */
import { requiresApproval } from "../../core/definition.ts";
import type { SourceInfo } from "../../core/source.ts";
import type { ToolDefinition, ToolExample } from "../../core/tool.ts";
import { isTooDeep, type JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { assignNames, NOT_WORD_OR_HYPHEN } from "../names.ts";
import { toWorkingCopy } from "../normalize.ts";
import { dropInvertedKeywords } from "../widen.ts";
import { type ExportNote, toNotes } from "../working-copy.ts";
import {
  defineRefusals,
  jsonAnswer,
  malformed,
  orStreamed,
  REFUSAL_NAMES,
  referToRefusals,
  SCHEMAS_AT,
  SHARED_SCHEMAS,
  schemaRef,
} from "./answers.ts";
import { CALL_PARAMETERS, VALIDATE_PARAMETERS } from "./parameters.ts";
import { PREFLIGHT, SERVER_ROUTES } from "./server-routes.ts";
import { TASK_SCHEMAS, toSharedPaths } from "./shared-routes.ts";

export interface OpenApiOptions {
  source: SourceInfo;
  title?: string;
  /** Where the routes are. By default beside the document, which holds under any prefix. */
  baseUrl?: string;
  /** Whether a call needs a token. */
  bearer?: boolean;
  /**
   * Adds tasks, resources and the like, and each route's parameters. It is not the default, since agents make a tool of
   * each operation and an argument of each parameter, and readers count on each operation being a POST.
   */
  allRoutes?: boolean;
  /** With `allRoutes`, the paths that a running server has, as OpenAPI writes them. */
  servedPaths?: readonly string[];
}

/** Leaves room for `validate_` within the 64 characters of a tool name, which is what agents make of an operation. */
const ID_RULE = { forbidden: NOT_WORD_OR_HYPHEN, maxLength: 55 };

const NEEDS_APPROVAL = "Each call needs approval, and is refused with 403 where nobody can be asked.";

const VALIDATE_RESPONSES = {
  200: jsonAnswer("Whether a call would accept these arguments.", schemaRef("Validation")),
  400: jsonAnswer("The body is not JSON.", schemaRef("Validation")),
  ...referToRefusals(["Forbidden", "NotFound", "TooLarge", "SourceFailed"]),
};

/** A URL loses the segments `.` and `..`, encoded or not, and cannot hold half a character. */
function fitsInUrl(name: string): boolean {
  return name !== "." && name !== ".." && name.isWellFormed();
}

function toRequestBody(schema: SchemaObject, examples: readonly ToolExample[] = []): JsonObject {
  const named = examples
    .filter(({ input }) => !isTooDeep(input))
    .map(({ title, description, input }, index) => {
      const [summary, text] = [title, description].map((field) => (typeof field === "string" ? field : undefined));
      return [`example${index + 1}`, { summary, description: text, value: input }];
    });
  const media = named.length > 0 ? { schema, examples: Object.fromEntries(named) } : { schema };
  return { required: true, content: { "application/json": media } };
}

function toResult(output: SchemaObject | undefined): SchemaObject {
  if (!output) return schemaRef("Result");
  const structured = { type: "object", properties: { structuredContent: output }, required: ["structuredContent"] };
  return { allOf: [schemaRef("Result"), structured] };
}

export function toOpenApi(
  definitions: readonly ToolDefinition[],
  { source, title, baseUrl = ".", bearer = false, allRoutes = false, servedPaths = [] }: OpenApiOptions,
): { document: JsonObject; notes: ExportNote[] } {
  const ids = assignNames(
    definitions.map(({ name }) => name),
    ID_RULE,
  );
  const refusals = REFUSAL_NAMES.filter((name) => bearer || name !== "Unauthorized");
  const callRefusals = referToRefusals(refusals);
  const security = bearer ? [{ bearer: [] }] : undefined;
  // A token is needed only for a dry run.
  const asDryRun = allRoutes && {
    parameters: VALIDATE_PARAMETERS,
    security: security && [{}, ...security],
    responses: { ...callRefusals, 200: PREFLIGHT, 400: malformed("Validation") },
  };
  const paths: JsonObject = {};
  const schemas: JsonObject = { ...SHARED_SCHEMAS, ...(allRoutes && TASK_SCHEMAS) };
  const notes: ExportNote[][] = [];

  const addSchema = (tool: string, side: "input" | "output", schema: SchemaObject): SchemaObject => {
    const key = `${ids.get(tool)}.${side}`;
    const working = toWorkingCopy(schema, `${SCHEMAS_AT}${key}.`, SCHEMAS_AT + key);
    dropInvertedKeywords(working);
    schemas[key] = working.root;
    for (const [name, target] of Object.entries(working.definitions)) schemas[`${key}.${name}`] = target;
    notes.push(toNotes(tool, `${side}Schema`, working.notes));
    return schemaRef(key);
  };

  for (const definition of definitions) {
    const { name, inputSchema, outputSchema, annotations, tags } = definition;
    if (!fitsInUrl(name)) {
      notes.push([{ tool: name, path: "/name", message: "The tool is left out: no URL can hold its name." }]);
      continue;
    }
    const path = `/tools/${encodeURIComponent(name)}`;
    const summary = definition.title ?? annotations?.title ?? name;
    const paragraphs = [definition.description, requiresApproval(definition) && NEEDS_APPROVAL].filter(Boolean);
    const requestBody = toRequestBody(addSchema(name, "input", inputSchema), definition.examples);
    const result = jsonAnswer("The tool's result.", toResult(outputSchema && addSchema(name, "output", outputSchema)));
    paths[`${path}/call`] = {
      post: {
        ...{ operationId: `call_${ids.get(name)}`, summary, description: paragraphs.join("\n\n") || undefined },
        ...{ tags, "x-mcp-annotations": isTooDeep(annotations) ? undefined : annotations },
        security,
        requestBody,
        responses: { 200: result, ...callRefusals },
        ...(allRoutes && {
          parameters: CALL_PARAMETERS,
          responses: { ...callRefusals, 200: orStreamed(result), 400: malformed() },
        }),
      },
    };
    paths[`${path}/validate`] = {
      post: {
        operationId: `validate_${ids.get(name)}`,
        summary: `Check arguments for ${name}, without running it`,
        ...{ tags, requestBody, responses: VALIDATE_RESPONSES },
        ...asDryRun,
      },
    };
  }

  const { server, label } = source;
  const securitySchemes = bearer ? { bearer: { type: "http", scheme: "bearer" } } : undefined;
  const own = Object.fromEntries(Object.entries(SERVER_ROUTES).filter(([path]) => servedPaths.includes(path)));
  const document = {
    openapi: "3.1.0",
    info: { title: title ?? server?.name ?? label, version: server?.version ?? "0.0.0" },
    servers: [{ url: baseUrl }],
    paths: { ...paths, ...(allRoutes && toSharedPaths(source, own, refusals, security)) },
    components: { schemas, responses: defineRefusals(refusals), securitySchemes },
  };
  return { document, notes: notes.flat() };
}
