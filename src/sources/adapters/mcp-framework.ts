/** The instances of mcp-framework's `MCPTool`. */

import { AsyncLocalStorage } from "node:async_hooks";
import { findGuards } from "../../core/definition.ts";
import type { CallContext, LogLevel } from "../../core/tool.ts";
import { isStandardSchema } from "../../schema/convert-standard.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import type { AdaptedTool } from "./adapter.ts";
import { withContent } from "./adapter.ts";
import { createMcpExtra } from "./context.ts";

/** The fields that the framework's server sets on a tool before it calls it. */
const CALL_FIELDS = ["server", "_abortSignal", "_progressToken"] as const;

const currentCall = new AsyncLocalStorage<Record<(typeof CALL_FIELDS)[number], unknown>>();

/** One instance serves calls that overlap, and each must see its own signal and report to its own caller. */
function scopeToCall(tool: JsonObject): void {
  for (const field of CALL_FIELDS) {
    let own = tool[field];
    const set = (value: unknown): void => {
      own = value;
    };
    // An older release has no such field, and a subclass may use the name for something else.
    if (own === undefined)
      Object.defineProperty(tool, field, {
        configurable: true,
        get: () => currentCall.getStore()?.[field] ?? own,
        set,
      });
  }
}

function serverFor(context: CallContext): JsonObject {
  const { sendNotification, elicit, sample } = createMcpExtra(context);
  return {
    notification: sendNotification,
    sendLoggingMessage: ({ data, level }: { data: unknown; level: LogLevel }) => context.log(data, level),
    elicitInput: elicit,
    createMessage: sample,
    listRoots: async () => ({ roots: [] }),
  };
}

/** A Zod object, or `{ text: { type: z.string(), description } }`. The framework's own JSON Schema loses much of either. */
function schemaOf(tool: JsonObject): unknown {
  const { schema } = tool;
  if (!isObject(schema)) return tool.inputSchema;
  if (isStandardSchema(schema)) return schema;
  const toZod = (field: unknown): unknown => {
    if (!isObject(field) || isStandardSchema(field)) return field;
    const type = field.type as { describe?(text: unknown): unknown } | undefined;
    if (!isStandardSchema(type)) throw new TypeError("each field of its schema needs a Zod schema as its type");
    return (field.description && type.describe?.(field.description)) || type;
  };
  return Object.fromEntries(Object.entries(schema).map(([key, field]) => [key, toZod(field)]));
}

export function adapt(tool: JsonObject): AdaptedTool {
  const { name, title, description, annotations, icons, execution, tags, examples, _meta, app } = tool;
  scopeToCall(tool);
  async function execute(args: unknown, context: CallContext): Promise<unknown> {
    const fields = { server: serverFor(context), _abortSignal: context.signal, _progressToken: context.traceId };
    const run = (): unknown => (tool.execute as (...given: unknown[]) => unknown)(args, context);
    return withContent(await currentCall.run(fields, run));
  }
  return {
    ...findGuards(tool),
    ...{ name, title, description, annotations, icons, execution, tags, examples, execute },
    inputSchema: schemaOf(tool),
    outputSchema: tool.outputSchemaShape ?? tool.outputSchema,
    _meta: isObject(app) ? { ui: { resourceUri: app.resourceUri, visibility: app.visibility } } : _meta,
  };
}
