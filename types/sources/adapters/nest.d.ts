import type { ToolContext } from "../../core/tool.ts";
import type { ToolInput } from "../module/types.ts";
type Method = (args: unknown, context: ToolContext) => unknown;
/**
 * The `@tool` methods of a NestJS application's providers and controllers, bound to the instances that Nest made. A
 * request-scoped or transient one is resolved anew for each call.
 */
export declare function fromNest(app: object): ToolInput[];
/** The method that a binding's `Provider.method` names. It throws a reason, to follow the words "is left out:". */
export declare function findProviderMethod(app: object, target: string): Method;
export {};
