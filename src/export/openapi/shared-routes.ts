/** The routes that all tools share: those of tasks, and those for what else an MCP server offers. */
import { hasExtension, SKILLS_EXTENSION } from "../../core/capabilities.ts";
import type { SourceInfo } from "../../core/source.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import {
  BOOLEAN,
  EVENT_STREAM,
  jsonAnswer,
  listOf,
  malformed,
  NUMBER,
  OBJECT,
  objectOf,
  oneWordOf,
  orStreamed,
  type RefusalName,
  referToRefusals,
  STRING,
  schemaRef,
} from "./answers.ts";
import { inPath, inQuery, REQUEST_PARAMETERS, SKIP_VALIDATION, WIRE } from "./parameters.ts";

const TIME = { ...STRING, format: "date-time" };

export const TASK_SCHEMAS = {
  Task: objectOf(
    {
      ...{ id: STRING, tool: STRING },
      status: oneWordOf("working", "input_required", "completed", "failed", "cancelled"),
      ...{ created_at: TIME, updated_at: TIME, expires_at: TIME, poll_interval_ms: NUMBER },
    },
    {
      ...{ status_message: STRING, progress: NUMBER, total: NUMBER, questions: listOf(schemaRef("Question")) },
      result: {
        description: "Once it has ended: the status and body that a plain call would have had.",
        ...objectOf({ status: { type: "integer" }, body: OBJECT }, { code: STRING }),
      },
    },
  ),
  Question: objectOf(
    { type: oneWordOf("elicit", "sample", "approval"), id: STRING },
    { request: OBJECT, tool: STRING, args: OBJECT },
  ),
};

export interface SharedRoute {
  operationId: string;
  summary: string;
  parameters?: JsonObject[];
  /** With one it is a POST. `null` is for a POST that takes none. */
  body?: SchemaObject | null;
  method?: "delete";
  /** With a `default`, no refusal is added. */
  answers: JsonObject;
  /** It needs no token. */
  isPublic?: boolean;
  /** It may be refused for whatever a call may. */
  isCall?: boolean;
}

/** `role`, `content` and `model` are MCP's own answer to sampling. */
const REPLY_MEMBERS = {
  action: oneWordOf("accept", "decline", "cancel"),
  content: { description: "For a form, its values." },
  text: { ...STRING, description: "For sampling." },
  ...{ role: STRING, model: STRING },
};
export const REPLY = objectOf({}, REPLY_MEMBERS);
export const REPLY_TAKEN = jsonAnswer("The answer was taken.", objectOf({ ok: BOOLEAN }));

const TASK = schemaRef("Task");
const ID = inPath("id");
const WAIT = inQuery("wait", NUMBER, "Seconds to wait for the task to end or to ask something.");

const TASK_ROUTES: Record<string, SharedRoute> = {
  "/tools/{name}/tasks": {
    ...{ operationId: "submit_task", summary: "Start a call as a task, with the arguments that the call takes" },
    parameters: [
      inPath("name"),
      inQuery("ttl", NUMBER, "Seconds to keep the task, if fewer than the server would."),
      SKIP_VALIDATION,
      ...REQUEST_PARAMETERS,
    ],
    ...{ body: OBJECT, answers: { 202: jsonAnswer("The task.", TASK) }, isCall: true },
  },
  "/tasks": {
    ...{ operationId: "list_tasks", summary: "List the caller's tasks, newest first" },
    answers: { 200: jsonAnswer("Empty for a caller without an identity.", objectOf({ tasks: listOf(TASK) })) },
  },
  "/tasks/{id}": {
    ...{ operationId: "get_task", summary: "Poll a task", parameters: [ID, WAIT] },
    answers: { 200: jsonAnswer("The task.", TASK) },
  },
  "/tasks/{id}/result": {
    ...{ operationId: "get_task_result", summary: "Get what a task's call answered", parameters: [ID, WAIT] },
    answers: {
      200: jsonAnswer("The tool's result.", schemaRef("Result")),
      202: jsonAnswer("The task has not ended.", TASK),
      499: jsonAnswer("The task was cancelled.", schemaRef("Refusal")),
    },
    isCall: true,
  },
  "/tasks/{id}/replies": {
    ...{ operationId: "answer_task", summary: "Answer a task's question", parameters: [ID] },
    body: objectOf({ id: STRING }, REPLY_MEMBERS),
    answers: { 200: REPLY_TAKEN },
  },
  "/tasks/{id}/cancel": {
    ...{ operationId: "cancel_task", summary: "Cancel a task, unless it has ended", parameters: [ID], body: null },
    answers: { 200: jsonAnswer("The task.", TASK) },
  },
};

/** A route that passes on the result of an MCP method, whose main member is `member`. */
function passOn(operationId: string, summary: string, member: JsonObject, body?: SchemaObject): SharedRoute {
  const result = { ...objectOf(member), additionalProperties: true };
  const answer = jsonAnswer("As MCP defines it.", result);
  // A list asks nothing, so it is never a stream.
  const [parameters, given] = body ? [[WIRE, ...REQUEST_PARAMETERS], orStreamed(answer)] : [REQUEST_PARAMETERS, answer];
  return { operationId, summary, parameters, body, answers: { 200: given }, isCall: true };
}

function toOfferedRoutes({ offers, capabilities = {} }: SourceInfo): Record<string, SharedRoute | false | undefined> {
  const [entries, uri] = [listOf(OBJECT), objectOf({ uri: STRING })];
  const [hasResources, hasSkills] = [offers?.resources, hasExtension(capabilities, SKILLS_EXTENSION)];
  const hasFolders = Boolean(objectOr(objectOr(capabilities.extensions)[SKILLS_EXTENSION]).directoryRead);
  const prompt = objectOf({ name: STRING }, { arguments: { ...OBJECT, additionalProperties: STRING } });
  const ref = objectOf({ type: oneWordOf("ref/prompt", "ref/resource") }, { name: STRING, uri: STRING });
  const typed = objectOf({ ref, argument: objectOf({ name: STRING }, { value: STRING }) }, { context: OBJECT });
  const updates = { description: "`subscribed`, and then `updated`.", content: EVENT_STREAM };
  const verdict = objectOf({ state: oneWordOf("verified", "mismatch", "dynamic") }, { reason: STRING });
  const file = objectOf({ skill: STRING }, { uri: { ...STRING, description: "By default the skill's SKILL.md." } });
  return {
    "/resources": hasResources && passOn("list_resources", "List the resources", { resources: entries }),
    "/resources/templates":
      hasResources && passOn("list_templates", "List the resource templates", { resourceTemplates: entries }),
    "/resources/read": hasResources && passOn("read_resource", "Read a resource", { contents: entries }, uri),
    "/resources/directory": hasFolders && passOn("read_directory", "List a folder", { resources: entries }, uri),
    "/resources/subscribe": Boolean(objectOr(capabilities.resources).subscribe) && {
      ...{ operationId: "subscribe", summary: "Hear of changes to resources", isCall: true },
      ...{ body: objectOf({ uris: listOf(STRING) }), answers: { 200: updates } },
    },
    "/prompts": offers?.prompts && passOn("list_prompts", "List the prompts", { prompts: entries }),
    "/prompts/get": offers?.prompts && passOn("get_prompt", "Fill in a prompt", { messages: entries }, prompt),
    "/complete":
      Boolean(capabilities.completions) &&
      passOn("complete", "Suggest values for an argument of a prompt or a template", { completion: OBJECT }, typed),
    "/skills": hasSkills && passOn("list_skills", "List the skills", { skills: entries }),
    "/skills/get": hasSkills && passOn("get_skill", "Describe a skill and its files", { skill: OBJECT }, uri),
    "/skills/read":
      hasSkills && passOn("read_skill", "Read a skill's file, and check its digest", { result: OBJECT, verdict }, file),
  };
}

const ALWAYS: RefusalName[] = ["Unauthorized", "Forbidden", "NotFound"];
const IN_PUBLIC: RefusalName[] = ["Forbidden", "NotFound", "SourceFailed"];

/** `own` are the routes of the server itself, and `refusals` those that the document defines. */
export function toSharedPaths(
  source: SourceInfo,
  own: Record<string, SharedRoute | SharedRoute[]>,
  refusals: readonly RefusalName[],
  security: unknown,
): JsonObject {
  const toOperation = ({ method, body, answers, isCall, isPublic, ...about }: SharedRoute): [string, JsonObject] => {
    const possible = refusals.filter((name) => isCall || (isPublic ? IN_PUBLIC : ALWAYS).includes(name));
    const responses = answers.default ? answers : { ...answers, ...referToRefusals(possible), 400: malformed() };
    const requestBody = body ? { required: true, content: { "application/json": { schema: body } } } : undefined;
    const operation = { ...about, security: isPublic ? undefined : security, requestBody, responses };
    return [method ?? (body === undefined ? "get" : "post"), operation];
  };
  const paths: JsonObject = {};
  for (const [path, routes] of Object.entries({ ...TASK_ROUTES, ...toOfferedRoutes(source), ...own })) {
    if (routes) paths[path] = Object.fromEntries([routes].flat().map(toOperation));
  }
  return paths;
}
