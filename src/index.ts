export type { Preflight } from "./core/api.ts";
export type { CheckRule, RuleAnswer, RuleProblem } from "./core/check-rule.ts";
export type {
  Answer,
  ApprovalHandler,
  AuthHook,
  Call,
  CallToolResult,
  ContentBlock,
  Identity,
  Middleware,
  ModelReply,
  Question,
  ToolAnnotations,
  ToolContext,
  ToolExample,
  ToolExecution,
} from "./core/tool.ts";
export type { ToolError } from "./core/tool-error.ts";
export type { AccessRules } from "./runtime/access/rules.ts";
export type { PendingApproval, RuntimeEvent } from "./runtime/options.ts";
export {
  type Client,
  type ClientCallOptions,
  type ClientEvent,
  type ClientOptions,
  createClient,
} from "./server/client.ts";
export { createJwtHook, type JwtOptions } from "./server/jwt.ts";
export type { ExplorerOptions, ExplorerRoute, FetchHandler } from "./server/library.ts";
export { buildRoutes, createHandler, createMount } from "./server/library.ts";
export { createNodeHandler, type NodeHandler } from "./server/node.ts";
export { fromNest } from "./sources/adapters/nest.ts";
export { tool, toolset } from "./sources/module/decorators.ts";
export type { HandleCall, ToolInput, ToolsInput } from "./sources/module/from-tools.ts";
export { defineTool } from "./sources/module/types.ts";
