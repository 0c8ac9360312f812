/** The function tools of OpenAI's Agents SDK, which keep their `execute` and their Zod schema behind `invoke`. */
import { messageOf } from "../../core/errors.ts";
import type { CallContext } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { resolveRef } from "../../schema/resolve.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { walkSchema } from "../../schema/walk.ts";
import type { AdaptedTool } from "./adapter.ts";
import { withContent } from "./adapter.ts";

interface Guardrail {
  name: string;
  run(data: JsonObject): Promise<{ behavior?: { type: string; message?: string } }>;
}

interface FunctionTool {
  name: string;
  parameters: SchemaObject;
  timeoutMs?: number;
  inputGuardrails?: Guardrail[];
  outputGuardrails?: Guardrail[];
  invoke(runContext: JsonObject, input: string, details: JsonObject): Promise<unknown>;
  needsApproval(): Promise<boolean>;
  isEnabled?(runContext: JsonObject, agent: JsonObject): Promise<boolean>;
}

/** What the SDK tells a model in place of an error, unless the tool has an `errorFunction`. */
const DEFAULT_FAILURE = /^An error occurred while running the tool\. Please try again\./;

/** The SDK wraps a boolean, or none, in a function. An author's own may decide call by call, so it always counts. */
async function asksForApproval(tool: FunctionTool): Promise<boolean> {
  const source = String(tool.needsApproval);
  const isWrapper = tool.needsApproval.length === 0 && source.includes(".needsApproval") && source.includes("boolean");
  return isWrapper ? tool.needsApproval() : true;
}

function acceptsNull(schema: unknown): boolean {
  if (!isObject(schema)) return false;
  return [schema.type].flat().includes("null") || (Array.isArray(schema.anyOf) && schema.anyOf.some(acceptsNull));
}

/** Strict mode lists every property as required, and makes the optional ones nullable. */
function relaxRequired(strict: SchemaObject): SchemaObject {
  const schema = structuredClone(strict);
  walkSchema(schema, (node) => {
    if (typeof node === "boolean" || !Array.isArray(node.required) || !isObject(node.properties)) return;
    const { properties } = node;
    const isOptional = (member: unknown): boolean => isObject(member) && ("default" in member || acceptsNull(member));
    node.required = node.required.filter((key) => !isOptional(properties[key]));
  });
  return schema;
}

/** Puts back the nulls that `relaxRequired` lets a caller leave out. */
function fillNulls(value: unknown, schema: unknown, root: SchemaObject): unknown {
  if (!isObject(schema) || typeof value !== "object" || value === null) return value;
  if (typeof schema.$ref === "string") return fillNulls(value, resolveRef(root, schema.$ref)?.schema, root);
  if (Array.isArray(schema.anyOf)) {
    return fillNulls(
      value,
      schema.anyOf.find((branch) => isBranchOf(value, branch)),
      root,
    );
  }
  if (Array.isArray(value)) return value.map((item) => fillNulls(item, schema.items, root));
  const filled: JsonObject = { ...value };
  for (const [key, member] of Object.entries(isObject(schema.properties) ? schema.properties : {})) {
    if (Object.hasOwn(filled, key)) filled[key] = fillNulls(filled[key], member, root);
    else if (acceptsNull(member) && !("default" in (member as JsonObject))) filled[key] = null;
  }
  return filled;
}

/** In strict mode an object has no keys but those of its branch, and a union is told apart by its constants. */
function isBranchOf(value: object, branch: SchemaObject): boolean {
  if (Array.isArray(value)) return branch.type === "array";
  const { properties, $ref } = branch;
  if (!isObject(properties)) return $ref !== undefined;
  return Object.entries(value).every(([key, given]) => {
    const member = properties[key];
    return isObject(member) && (!("const" in member) || member.const === given);
  });
}

/**
 * Runs `invoke`, and notes the error that the SDK turns into an ordinary result. The SDK has no hook for that. It does
 * attach its handler with `catch` before `invoke` first waits, so `catch` is watched for that one synchronous moment.
 */
function watchFailure(invoke: () => Promise<unknown>, onFailure: (error: unknown) => void): Promise<unknown> {
  const original = Promise.prototype.catch;
  Promise.prototype.catch = function (this: Promise<unknown>, handler) {
    if (/tool(Error|Failure)/i.test(String(handler))) original.call(this, onFailure);
    return original.call(this, handler);
  } as typeof original;
  try {
    return invoke();
  } finally {
    Promise.prototype.catch = original;
  }
}

/** The error itself, unless the author has put it in words of their own. */
function toError(output: unknown, thrown: unknown): unknown {
  if (thrown === undefined || !DEFAULT_FAILURE.test(String(output))) {
    return new Error(typeof output === "string" ? output : JSON.stringify(output), { cause: thrown });
  }
  const reason = isObject(thrown) && thrown.originalError;
  return reason ? new Error(`${messageOf(thrown)}: ${messageOf(reason)}`) : thrown;
}

async function invokeOrThrow(tool: FunctionTool, ...args: Parameters<FunctionTool["invoke"]>): Promise<unknown> {
  let failure: { thrown?: unknown } | undefined;
  const fail = (thrown?: unknown): void => {
    failure ??= { thrown };
  };
  // The SDK answers its own timeout with text too. This timer is set first, and so fires first.
  const timer = tool.timeoutMs === undefined ? undefined : setTimeout(fail, tool.timeoutMs);
  try {
    const output = await watchFailure(() => tool.invoke(...args), fail);
    if (failure || (typeof output === "string" && DEFAULT_FAILURE.test(output))) throw toError(output, failure?.thrown);
    return output;
  } finally {
    clearTimeout(timer);
  }
}

async function runGuardrails(guardrails: Guardrail[] | undefined, data: JsonObject): Promise<void> {
  for (const guardrail of guardrails ?? []) {
    const { type = "allow", message } = (await guardrail.run(data)).behavior ?? {};
    if (type !== "allow") throw new Error(message ?? `The guardrail "${guardrail.name}" stopped the call.`);
  }
}

/** Does what the SDK's runner does around a tool, with no agent and an empty context. */
async function run(tool: FunctionTool, args: unknown, { signal, traceId }: CallContext): Promise<unknown> {
  const context = { context: {} };
  const agent = { name: "toolpane" };
  if ((await tool.isEnabled?.(context, agent)) === false) throw new Error("The tool's isEnabled refuses the call.");
  const toolCall = { type: "function_call", callId: traceId, name: tool.name, arguments: JSON.stringify(args) };
  await runGuardrails(tool.inputGuardrails, { context, agent, toolCall });
  const output = await invokeOrThrow(tool, context, toolCall.arguments, { toolCall, signal });
  await runGuardrails(tool.outputGuardrails, { context, agent, toolCall, output });
  return output;
}

export async function adapt(fields: JsonObject): Promise<AdaptedTool> {
  const { type, description, outputSchema } = fields;
  if (type !== "function") {
    const where = type === "hosted_tool" ? "runs on OpenAI's servers" : "only OpenAI's models can drive";
    throw new TypeError(`it is a built-in tool that ${where}, with no schema to call it by. Export the others alone`);
  }
  const tool = fields as unknown as FunctionTool;
  const { parameters } = tool;
  // A schema that the SDK made from Zod names its dialect. One that the author wrote means what it says.
  const isConverted = fields.strict === true && "$schema" in parameters;
  const namespace = Object.getOwnPropertySymbols(tool).find((key) => key.description === "functionToolNamespace");
  return {
    name: namespace ? `${Reflect.get(tool, namespace)}.${tool.name}` : tool.name,
    description,
    inputSchema: isConverted ? relaxRequired(parameters) : parameters,
    outputSchema,
    needsApproval: await asksForApproval(tool),
    async execute(args: unknown, context: CallContext) {
      const output = await run(tool, isConverted ? fillNulls(args, parameters, parameters) : args, context);
      return outputSchema ? output : withContent(output);
    },
  };
}
