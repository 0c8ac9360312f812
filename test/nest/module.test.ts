import "reflect-metadata";
import { expect, test } from "bun:test";
import { join } from "node:path";
import { Module } from "@nestjs/common";
import { APP_GUARD, NestFactory } from "@nestjs/core";
import { ToolpaneModule, ToolpaneService, tool } from "../../src/nest/index.ts";
import { createPathFinder } from "../../src/sources/program/paths.ts";
import { captureLog, failureOf } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";

class Notes {
  @tool({ tags: ["read"], inputSchema: { type: "object", properties: { id: { type: "integer" } } } })
  read({ id }) {
    return { id };
  }

  @tool()
  async *watch() {
    yield { step: 1 };
  }

  count() {
    return { count: 3 };
  }
}

async function start(options, providers = []) {
  class App {}
  Module({ imports: [ToolpaneModule.forRoot(options)], providers: [Notes, ...providers] })(App);
  const app = await NestFactory.createApplicationContext(App, { logger: false, abortOnError: false });
  const service = app.get(ToolpaneService);
  const names = async () => (await service.list()).map(({ name }) => name);
  return { service, names, [Symbol.asyncDispose]: () => app.close() };
}

function bindingTo(target) {
  return join(
    createProject({ "a.binding.yaml": `bindings:\n  - { module_id: a, target: "${target}" }` }),
    "a.binding.yaml",
  );
}

test("the service calls, validates and streams, under the module's guards", async () => {
  const acl = { default_effect: "allow", rules: [{ callers: ["*"], targets: ["hidden"], effect: "deny" }] };
  await using app = await start({ transport: "none", acl, tools: () => ({ hidden: { execute() {} } }) });
  expect((await app.service.call("read", { id: 1 })).structuredContent).toEqual({ id: 1 });
  expect(await app.service.validate("read", { id: "x" })).toMatchObject({ valid: false });
  expect((await Array.fromAsync(app.service.stream("watch"))).map(({ type }) => type)).toEqual(["chunk", "result"]);
  expect(await failureOf(app.service.call("hidden"))).toMatchObject({ code: "access_denied" });
});

test("tools are registered and unregistered, also by a provider as it starts", async () => {
  const register = (service) => ({ onModuleInit: () => service.register({ name: "ping", execute: () => "pong" }) });
  await using app = await start(undefined, [{ provide: "Early", inject: [ToolpaneService], useFactory: register }]);
  expect(await app.names()).toEqual(["read", "watch", "ping"]);
  expect(() => app.service.register({ name: "read" })).toThrow('There is a tool "read" already');
  expect([app.service.unregister("read"), app.service.unregister("read")]).toEqual([true, false]);
  expect(await app.names()).toEqual(["watch", "ping"]);
});

test("expose narrows what is listed and exported", async () => {
  await using app = await start({ expose: { tags: ["read"] } });
  expect(await app.service.toOpenaiTools()).toMatchObject({
    tools: [{ type: "function", function: { name: "read" } }],
    names: { read: "read" },
  });
});

test("its own server stops and restarts, with the callbacks, and may leave out the explorer", async () => {
  using _log = captureLog();
  const events = [];
  const callbacks = { onStartup: () => events.push("up"), onShutdown: () => events.push("down") };
  {
    await using app = await start({ port: 0, explorer: false, ...callbacks });
    const statusOf = async (path, headers) => (await fetch(app.service.url + path, { headers })).status;
    expect([await statusOf("healthz"), await statusOf(""), await statusOf("tools")]).toEqual([200, 404, 404]);
    expect(await statusOf("healthz", { host: "elsewhere.test" })).toBe(403);
    await app.service.stop();
    expect([app.service.isRunning, app.service.url]).toEqual([false, undefined]);
    await Promise.all([app.service.start(), app.service.start()]);
    await app.service.restart();
    expect(await statusOf("healthz")).toBe(200);
  }
  expect(events).toEqual(["up", "down", "up", "down", "up", "down"]);
});

test("a port that is taken stops the start", async () => {
  using taken = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response() });
  expect((await failureOf(start({ port: taken.port }))).message).toContain(
    `cannot listen on 127.0.0.1 port ${taken.port}`,
  );
});

test.each([
  [{ port: 0, host: "0.0.0.0", allowExecute: true }, "Add an authHook"],
  [{ transport: "sse" }, "must be one of http, stdio, none"],
])("%j is refused", async (options, message) => {
  expect((await failureOf(start(options))).message).toContain(message);
});

test("a misspelt option, and global guards that do not run, get a warning", async () => {
  using log = captureLog();
  await using _app = await start({ binding: "a", allowExecute: true }, [
    { provide: APP_GUARD, useValue: { canActivate: () => false } },
  ]);
  expect(log.text()).toMatch(/no option "binding".*"bindings"\?\n.*global guards do not run/);
});

test.each(["Notes.count", "notes.count", "Other.count"])("a binding may name %s", async (target) => {
  class Other extends Object {
    count = () => ({ count: 3 });
  }
  const providers = [
    { provide: "notes", useExisting: Notes },
    { provide: Symbol("other"), useClass: Other },
  ];
  await using app = await start({ bindings: [bindingTo(target)] }, providers);
  expect((await app.service.call("a")).structuredContent).toEqual({ count: 3 });
});

test.each([
  ["Note.count", 'no provider "Note". Did you mean "Notes"?'],
  ["Notes.cuont", 'no method "cuont". Did you mean "count"?'],
  ["Notes.constructor", 'no method "constructor"'],
  ["./notes.ts:count", "names a provider and its method"],
  ["Twin.run", 'several providers are named "Twin"'],
])("a binding to %s stops the start", async (target, reason) => {
  const twins = [class Twin {}, class Twin {}];
  const { message } = await failureOf(start({ bindings: bindingTo(target) }, twins));
  expect(message).toContain("a.binding.yaml:2");
  expect(message).toContain(reason);
});

test.each([
  ["", "/explorer/mcp"],
  ['{ prefix: "/ai" }', "/ai/mcp"],
])("the command looks for forRoot(%s) at %s", (options, path) => {
  const main = join(createProject({ "main.ts": `ToolpaneModule.forRoot(${options});` }), "main.ts");
  expect([...createPathFinder(main)()]).toContain(path);
});
