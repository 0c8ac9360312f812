import { resolve } from "node:path";
import { andThen, ignore } from "../core/async.ts";
import { ToolpaneError } from "../core/errors.ts";
import { LOG_LEVELS, log, logSettings } from "../core/log.ts";
import { countOf } from "../core/text.ts";
import type { ToolDefinition } from "../core/tool.ts";
import { isVisibleToModel } from "../core/visibility.ts";
import { isClass } from "../schema/convert.ts";
import type { JsonObject } from "../schema/json.ts";
import { type Client, toClient } from "../server/client.ts";
import { type ExplorerOptions, toSite } from "../server/library.ts";
import type { NodeHandler } from "../server/node.ts";
import type { OptionTable } from "../server/options.ts";
import type { Site } from "../server/types.ts";
import { findProviderMethod, fromNest } from "../sources/adapters/nest.ts";
import { readBindings } from "../sources/module/binding-file.ts";
import type { ToolInput, ToolsInput } from "../sources/module/types.ts";
import type { ToolpaneOptions } from "./options.ts";
import { type Serving, serveOwnPort, serveRoutes, serveStdio } from "./transports.ts";

/** The parts of Nest that the service uses. */
interface Application {
  modules: object;
  host: { httpAdapter?: { getType(): string; use(handler: NodeHandler): unknown; getInstance(): unknown } | null };
  config: { getGlobalGuards(): unknown[]; getGlobalRequestGuards(): unknown[] };
}

const OWN_OPTIONS: OptionTable<Omit<ToolpaneOptions, keyof ExplorerOptions>> = {
  ...{ bindings: "checked", transport: "checked", port: "checked", host: "text", explorer: "true or false" },
  ...{ logLevel: "checked", onStartup: "a function", onShutdown: "a function" },
};

function requireOneOf(name: string, value: unknown, words: readonly unknown[]): void {
  if (value === undefined || words.includes(value)) return;
  throw new ToolpaneError("bad_config", `The option ${name} of ToolpaneModule must be one of ${words.join(", ")}.`);
}

/** A binding that fails stops the start, as a provider that cannot be resolved does. */
async function bindProviders(modules: object, file: string): Promise<JsonObject[]> {
  const { tools, faults } = await readBindings(resolve(file), {
    findTarget: (target) => ({ execute: findProviderMethod(modules, target), name: "", exports: {} }),
  });
  if (faults.length > 0) throw new ToolpaneError("source_failed", faults.map(({ message }) => message).join("\n"));
  return tools;
}

/** The application's tools, and their server. Nest starts and stops it, and any provider may inject it. */
export class ToolpaneService {
  readonly #options: ToolpaneOptions;
  readonly #app: Application;
  #tools: readonly JsonObject[] = [];
  #discovery: Promise<void> | undefined;
  #site: Site | undefined;
  #serving: Serving | undefined;
  /** Starts and stops take turns. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(options: ToolpaneOptions | undefined, app: Application) {
    const { transport, logLevel, port, prefix } = options ?? {};
    requireOneOf("transport", transport, ["http", "stdio", "none"]);
    requireOneOf("logLevel", logLevel, LOG_LEVELS);
    if (logLevel) logSettings.level = logLevel;
    this.#options = { ...options, prefix: prefix ?? (port === undefined ? "/explorer" : undefined) };
    this.#app = app;
  }

  get isRunning(): boolean {
    return this.#serving !== undefined;
  }

  /** Where it listens, when it has a `port` of its own. */
  get url(): string | undefined {
    return this.#serving?.url;
  }

  /** The definitions of the tools that are exposed. */
  async list(): Promise<ToolDefinition[]> {
    const { tools } = await (await this.#open()).runtime.catalog.load();
    return tools.map(({ definition }) => definition);
  }

  /** Adds a tool, which callers see from their next request. */
  register<Args>(tool: ToolInput<Args> & { name: string }): void {
    if (this.#tools.some(({ name, moduleId }) => (name ?? moduleId) === tool.name))
      throw new ToolpaneError("usage", `There is a tool "${tool.name}" already. Unregister it first.`);
    this.#tools = [...this.#tools, tool as object as JsonObject];
  }

  /** Removes a registered, decorated or bound tool, and tells whether there was one. */
  unregister(tool: string): boolean {
    const { length } = this.#tools;
    this.#tools = this.#tools.filter(({ name, moduleId }) => (name ?? moduleId) !== tool);
    return this.#tools.length < length;
  }

  /** As a client's: under the same access rules, approval, limits and records as a call over HTTP. */
  async call(...args: Parameters<Client["call"]>): ReturnType<Client["call"]> {
    return (await this.#client()).call(...args);
  }

  async validate(...args: Parameters<Client["validate"]>): ReturnType<Client["validate"]> {
    return (await this.#client()).validate(...args);
  }

  async *stream(...args: Parameters<Client["stream"]>): ReturnType<Client["stream"]> {
    yield* (await this.#client()).stream(...args);
  }

  /** The `tools` of a request to OpenAI, whose names have no dots. `names` leads from each back to the tool's own. */
  async toOpenaiTools({ strict = false } = {}): Promise<{ tools: JsonObject[]; names: Record<string, string> }> {
    const [{ toProviderTools }, { PROVIDERS }] = await Promise.all([
      import("../export/tools.ts"),
      import("../export/providers.ts"),
    ]);
    const { tools, originals } = toProviderTools(
      (await this.list()).filter(isVisibleToModel),
      PROVIDERS.openai,
      strict,
    );
    return { tools, names: Object.fromEntries([...originals].map(([exported, { name }]) => [exported, name])) };
  }

  async start(): Promise<void> {
    const hasStarted = await this.#inTurn(async () => {
      if (this.#serving) return false;
      const site = await this.#open();
      const { faults, tools } = await site.runtime.catalog.load();
      for (const { message } of faults) log("warn", message);
      for (const { definition, problems } of tools)
        for (const { message } of problems) log("warn", `Tool "${definition.name}": ${message}.`);
      this.#serving = await this.#serve(site);
      if (this.url) log("info", `toolpane serves ${countOf(tools.length, "tool")} at ${this.url}`);
      return true;
    });
    if (hasStarted) await this.#options.onStartup?.();
  }

  /** Lets the calls in flight finish, writes out the records, and ends open streams. */
  stop(): Promise<void> {
    return this.#inTurn(async () => {
      const serving = this.#serving;
      try {
        if (serving) await this.#options.onShutdown?.();
      } finally {
        const runtime = this.#site?.runtime;
        await runtime?.stop();
        this.#serving = this.#site = undefined;
        await Promise.all([serving?.close(), runtime?.source.close()]);
      }
    });
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** This is after the application's own middleware, which so guards our routes too, and before Nest's 404. */
  onModuleInit(): void {
    const adapter = this.#app.host.httpAdapter;
    if (!adapter || !this.#isMounted()) return;
    const handler: NodeHandler = (request, response, next) =>
      this.#serving?.handler ? this.#serving.handler(request, response, next) : next?.();
    if (adapter.getType() !== "fastify") adapter.use(handler);
    else (adapter.getInstance() as { addHook(name: string, hook: NodeHandler): unknown }).addHook("onRequest", handler);
  }

  onApplicationBootstrap(): Promise<void> {
    return this.start();
  }

  onModuleDestroy(): Promise<void> {
    return this.stop();
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(ignore);
    return done;
  }

  #isMounted(): boolean {
    const { transport = "http", port } = this.#options;
    return transport === "http" && port === undefined;
  }

  async #discover(): Promise<void> {
    const { modules } = this.#app;
    const files = [this.#options.bindings ?? []].flat();
    const bound = await Promise.all(files.map((file) => bindProviders(modules, file)));
    this.#tools = [...(fromNest(modules) as JsonObject[]), ...bound.flat(), ...this.#tools];
  }

  /** The site is made on first use, which may be in another module's `onModuleInit`, and anew after a stop. */
  async #open(): Promise<Site> {
    this.#discovery ??= this.#discover();
    await this.#discovery;
    const { tools: given } = this.#options;
    const provide = (): ToolsInput | Promise<ToolsInput> =>
      given
        ? andThen(typeof given === "function" && !isClass(given) ? given() : given, (more) => [...this.#tools, more])
        : this.#tools;
    this.#site ??= toSite({ ...this.#options, tools: provide }, OWN_OPTIONS);
    return this.#site;
  }

  async #client(): Promise<Client> {
    return toClient((await this.#open()).runtime);
  }

  async #serve(site: Site): Promise<Serving> {
    const { transport } = this.#options;
    if (transport === "stdio") return serveStdio(site);
    if (transport === "none") return { close: async () => {} };
    const { config } = this.#app;
    if (
      site.allowExecute &&
      !site.authHook &&
      config.getGlobalGuards().length + config.getGlobalRequestGuards().length > 0
    )
      log("warn", "The application's global guards do not run for tools. Give ToolpaneModule an authHook.");
    return this.#isMounted() ? serveRoutes(site, this.#options) : serveOwnPort(site, this.#options);
  }
}
