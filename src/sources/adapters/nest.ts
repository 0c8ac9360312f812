import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import type { ToolContext } from "../../core/tool.ts";
import { isDecorated, toolsOfInstance } from "../module/classes.ts";
import type { ToolInput } from "../module/types.ts";
import { hasMethods } from "./adapter.ts";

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

interface Observable {
  subscribe(observer: { next(value: unknown): void; error(error: unknown): void; complete(): void }): {
    unsubscribe(): void;
  };
}

/** A provider or a controller. */
interface Provider {
  token: unknown;
  instance: object;
  /** Gives the instance for one call, where it is request-scoped or transient. */
  resolve?: () => Promise<object>;
}

type Method = (args: unknown, context: ToolContext) => unknown;

/** `app` is an application or a `ModuleRef`. */
function listProviders(app: object): Provider[] {
  const nest = app as NestApp;
  const modules = nest?.container?.getModules?.();
  if (!modules) {
    throw new ToolpaneError("usage", "fromNest takes a Nest application. Pass it `await NestFactory.create(...)`.");
  }
  const wrappers = [...modules.values()].flatMap((module) => [
    ...module.providers.values(),
    ...module.controllers.values(),
  ]);
  return wrappers.flatMap((wrapper) => {
    const { instance, token } = wrapper;
    if (typeof instance !== "object" || instance === null) return [];
    const isShared = wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
    return { token, instance, resolve: isShared ? undefined : () => nest.resolve(token, undefined, { strict: false }) };
  });
}

/** As from a controller, an Observable's last value is the result. */
function settle(value: unknown, context: ToolContext): unknown {
  if (value instanceof Promise) return value.then((settled) => settle(settled, context));
  if (!hasMethods(value, "subscribe", "pipe")) return value;
  return new Promise((resolve, reject) => {
    let last: unknown;
    const next = (given: unknown): void => {
      last = given;
    };
    const subscription = (value as Observable).subscribe({ next, error: reject, complete: () => resolve(last) });
    context.signal.addEventListener("abort", () => subscription.unsubscribe(), { once: true });
  });
}

function settling(method: Method): Method {
  return (args, context) => settle(method(args, context), context);
}

/**
 * The `@tool` methods of a NestJS application's providers and controllers, bound to the instances that Nest made. A
 * request-scoped or transient one is resolved anew for each call.
 */
export function fromNest(app: object): ToolInput[] {
  // An alias, or a provider that two modules declare, is another wrapper with the same tools.
  const seen = new Set<unknown>();
  return listProviders(app).flatMap(({ instance, resolve }) => {
    if (!isDecorated(instance) || seen.has(instance.constructor)) return [];
    seen.add(instance.constructor);
    return toolsOfInstance(instance, resolve).map((tool) =>
      tool.execute ? { ...tool, execute: settling(tool.execute as Method) } : tool,
    );
  });
}

/** What a binding may call a provider: its token, else the class that stands behind the token. */
function namesOf({ token, instance }: Provider): unknown[] {
  return [
    typeof token === "function" ? token.name : typeof token === "symbol" ? token.description : token,
    instance.constructor?.name,
  ];
}

/** The method that a binding's `Provider.method` names. It throws a reason, to follow the words "is left out:". */
export function findProviderMethod(app: object, target: string): Method {
  const [, name, method = ""] = /^([^:]+)\.([\w$]+)$/.exec(target) ?? [];
  if (!name) throw new TypeError('it needs a target that names a provider and its method, as "MailService.send"');
  const providers = listProviders(app);
  const byToken = providers.filter((each) => namesOf(each)[0] === name);
  const named = byToken.length > 0 ? byToken : providers.filter((each) => namesOf(each)[1] === name);
  const [provider] = named;
  if (!provider) {
    const names = providers.flatMap(namesOf).filter((each) => typeof each === "string");
    throw new TypeError(`the application has no provider "${name}".${didYouMean(name, names)}`);
  }
  const { instance, resolve } = provider;
  if (named.some((other) => other.instance.constructor !== instance.constructor))
    throw new TypeError(
      `several providers are named "${name}". Give the right one a token of its own with useExisting`,
    );
  if (!hasMethods(instance, method) || method in Object.prototype) {
    const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(instance) ?? {});
    throw new TypeError(`${name} has no method "${method}".${didYouMean(method, methods)}`);
  }
  return settling((args, context) => {
    const invoke = (owner: object): unknown => (owner as Record<string, Method>)[method]?.(args, context);
    return resolve ? resolve().then(invoke) : invoke(instance);
  });
}
