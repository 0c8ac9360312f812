import type { ToolInput } from "../module/types.ts";
/**
 * The `@tool` methods of a NestJS application's providers and controllers, bound to the instances that Nest made. A
 * request-scoped or transient one is resolved anew for each call.
 */
export declare function fromNest(app: object): ToolInput[];
