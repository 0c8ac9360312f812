export type {
  ApprovalHandler,
  AuthHook,
  Call,
  CallToolResult,
  ContentBlock,
  Identity,
  Middleware,
  ToolAnnotations,
  ToolContext,
  ToolExample,
} from "./core/tool.ts";
export type { AccessRules } from "./runtime/access/rules.ts";
export type { RuntimeEvent } from "./runtime/events/emitter.ts";
export { createJwtHook, type JwtOptions } from "./server/jwt.ts";
export type { ExplorerOptions, ExplorerRoute, FetchHandler } from "./server/library.ts";
export { buildRoutes, createHandler, createMount } from "./server/library.ts";
export { tool, toolset } from "./sources/module/decorators.ts";
export { defineTool } from "./sources/module/define.ts";
export type { HandleCall, ToolInput, ToolsInput } from "./sources/module/from-tools.ts";
export { fromNest } from "./sources/module/nest.ts";
