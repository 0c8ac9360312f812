import { ToolpaneError } from "../../core/errors.ts";
import type { ToolAnnotations } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { ToolFields } from "./types.ts";

// Registered symbols, because the copy of this code that a module imports is not the one in the binary that reads them.
export const TOOLSET = Symbol.for("toolpane.toolset");
export const TOOL_METHODS = Symbol.for("toolpane.methods");
export const IS_TOOL = Symbol.for("toolpane.tool");

export interface ToolsetOptions {
  /** Goes before each tool's name, with a dot. By default the class's name in snake case, without `Service`. */
  namespace?: string;
  /** For each of its tools, before the tool's own. */
  tags?: readonly string[];
  annotations?: ToolAnnotations;
}

export interface ToolOptions extends ToolFields {
  /** Another word for `name`. */
  id?: string;
  inputSchema?: object;
  outputSchema?: object;
}

/** Both kinds of decorator fit it: the standard ones, and those of `experimentalDecorators`. */
type Decorator = (target: object, context?: unknown, descriptor?: unknown) => void;

function register(holder: object, method: string | symbol, options: ToolOptions): void {
  const inherited = (holder as Record<symbol, Map<string | symbol, JsonObject> | undefined>)[TOOL_METHODS];
  const value = new Map<string | symbol, object>(inherited).set(method, options);
  Object.defineProperty(holder, TOOL_METHODS, { value, configurable: true });
}

/** Names the tools of a class, and gives them shared tags and annotations. */
export function toolset(options: string | ToolsetOptions = {}): Decorator {
  if (typeof options === "function") throw new ToolpaneError("usage", "Write @toolset() with its brackets.");
  const value = typeof options === "string" ? { namespace: options } : options;
  return (target) => void Object.defineProperty(target, TOOLSET, { value, configurable: true });
}

/** Makes a method a tool. It is called with the arguments and the context; an async generator streams. */
export function tool(options: ToolOptions = {}, ...misplaced: never[]): Decorator {
  if (misplaced.length > 0) throw new ToolpaneError("usage", "Write @tool() with its brackets.");
  return (target, context) => {
    const standard = typeof context === "object" ? (context as ClassMemberDecoratorContext) : undefined;
    if (standard ? standard.static || standard.private : typeof target === "function") {
      throw new ToolpaneError("usage", "@tool goes on a public method that is not static.");
    }
    if (!standard) return register(target, context as string, options);
    // A standard decorator cannot reach the class, so the method is marked until there is an instance.
    if (target) Object.defineProperty(target, IS_TOOL, { value: true });
    standard.addInitializer(function (this: unknown) {
      register(this as object, standard.name, options);
    });
  };
}
