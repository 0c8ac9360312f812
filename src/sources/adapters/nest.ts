import { ToolpaneError } from "../../core/errors.ts";
import { isDecorated, toolsOfInstance } from "../module/classes.ts";
import type { ToolInput } from "../module/types.ts";

/** Nest's record of one provider or controller. */
interface Wrapper {
  token: unknown;
  instance: unknown;
  isTransient: boolean;
  isDependencyTreeStatic(): boolean;
}

interface NestModule {
  providers: Map<unknown, Wrapper>;
  controllers: Map<unknown, Wrapper>;
}

interface NestApp {
  container?: { getModules?(): Map<string, NestModule> };
  resolve(token: unknown, context: undefined, options: { strict: boolean }): Promise<object>;
}

/**
 * The `@tool` methods of a NestJS application's providers and controllers, bound to the instances that Nest made. A
 * request-scoped or transient one is resolved anew for each call.
 */
export function fromNest(app: object): ToolInput[] {
  const nest = app as NestApp;
  const modules = nest?.container?.getModules?.();
  if (!modules) {
    throw new ToolpaneError("usage", "fromNest takes a Nest application. Pass it `await NestFactory.create(...)`.");
  }
  const wrappers = [...modules.values()].flatMap((module) => [
    ...module.providers.values(),
    ...module.controllers.values(),
  ]);
  // An alias, or a provider that two modules declare, is another wrapper with the same tools.
  const seen = new Set<unknown>();
  return wrappers.flatMap((wrapper) => {
    const { instance, token } = wrapper;
    if (!isDecorated(instance) || seen.has(instance.constructor)) return [];
    seen.add(instance.constructor);
    const isShared = wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
    return toolsOfInstance(instance, isShared ? undefined : () => nest.resolve(token, undefined, { strict: false }));
  });
}
