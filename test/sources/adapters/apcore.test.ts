/** apcore is not a package that we can install, so these have only the shapes of its source. */
import { expect, test } from "bun:test";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { failureOf } from "../../support/mcp-client.ts";
import { drive } from "../../support/modules.ts";

function createRegistry(module) {
  const { display: _display, execute: _execute, stream: _stream, ...definition } = module;
  return { list: () => [module.moduleId], get: () => module, getDefinition: () => definition };
}

class Context {
  constructor(traceId, _callerId, callChain, executor, _identity, _inputs, _data, cancelToken = null) {
    Object.assign(this, { traceId, callChain, executor, cancelToken });
  }
}

function createExecutor(module) {
  const first = { name: "context_creation", execute: async (state) => (state.context ??= new Context("own")) };
  function check(context = new Context("own")) {
    if (!(context instanceof Context)) throw new TypeError("context.child is not a function");
    return context;
  }
  return {
    registry: createRegistry(module),
    currentStrategy: { steps: [first] },
    call: async (_id, inputs, context) => module.execute(inputs, check(context)),
    stream: (_id, inputs, context) => module.stream(inputs, check(context)),
  };
}

const HOLDERS = [
  ["a module", (module) => [module]],
  ["a registry", createRegistry],
  ["an executor", createExecutor],
];

test.each(HOLDERS)("the cancelToken of %s follows the call", async (_kind, hold) => {
  const started = Promise.withResolvers();
  function execute(_inputs, { cancelToken }) {
    started.resolve(cancelToken);
    return new Promise(() => {});
  }
  const caller = new AbortController();
  const call = drive(fromTools(hold({ moduleId: "wait", execute }))).call("wait", {}, { signal: caller.signal });
  const token = await started.promise;
  token.check();
  expect(token.isCancelled).toBe(false);
  caller.abort();
  expect(await failureOf(call)).toMatchObject({ code: "cancelled" });
  expect([token.isCancelled, token.signal.aborted]).toEqual([true, true]);
  expect(() => token.raiseIfCancelled()).toThrow(expect.objectContaining({ code: "EXECUTION_CANCELLED" }));
});

async function* stream() {
  yield { user: { name: "Ada", tags: ["a"], home: { city: "Oslo" } }, state: { step: 1 } };
  yield { user: { tags: ["b"], home: { zip: 1 } }, state: null };
}

test.each(HOLDERS)("the chunks of %s are merged deeply, and reach the caller as they were", async (_kind, hold) => {
  const chunks = [];
  const tools = drive(fromTools(hold({ moduleId: "load", stream })));
  expect(await tools.data("load", {}, { onEvent: ({ chunk }) => chunks.push(chunk) })).toEqual({
    user: { name: "Ada", tags: ["b"], home: { city: "Oslo", zip: 1 } },
    state: null,
  });
  expect(chunks).toEqual(await Array.fromAsync(stream()));
});

test("a tool of our own keeps its shallow merge", async () => {
  expect((await drive(fromTools({ load: { stream } })).data("load")).user).toEqual({ tags: ["b"], home: { zip: 1 } });
});

test.each(HOLDERS)("display names the tool of %s, whose idle cache hints are left out", async (_kind, hold) => {
  const annotations = {
    cacheable: true,
    cacheTtl: 0,
    cacheKeyFields: null,
    paginated: false,
    paginationStyle: "cursor",
  };
  const module = { moduleId: "a.b", display: { mcp: { alias: "short" } }, annotations, execute: () => ({ ok: 1 }) };
  const tools = drive(fromTools(hold(module)));
  expect(await tools.data("short")).toEqual({ ok: 1 });
  const published = Object.keys((await tools.definition("short")).annotations);
  expect(published.filter((key) => !key.endsWith("Hint"))).toEqual(["cacheable"]);
});
