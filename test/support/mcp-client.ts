import { spyOn } from "bun:test";
import { createCallPath } from "../../src/core/call.ts";
import { createCatalog } from "../../src/core/catalog.ts";
import { openMcp } from "../../src/sources/mcp/index.ts";

/** A source behind the real call path. Use it with `await using`. */
export function useSource(source, policy = {}) {
  const calls = createCallPath(createCatalog(source), policy);
  return {
    source,
    names: async () => (await source.list()).tools.map(({ definition }) => definition.name),
    call: async (name, args = {}, options = {}) => calls.call(name, args, { surface: "cli", ...options }),
    [Symbol.asyncDispose]: () => source.close(),
  };
}

export function connect(target, options = {}, policy = {}) {
  return useSource(openMcp(target, options), policy);
}

/** What a promise fails with. */
export function failureOf(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, and got ${Bun.inspect(value)}`)),
    (error) => error,
  );
}

/** Collects our log in place of stderr. Use it with `using`. */
export function captureLog() {
  let text = "";
  const spy = spyOn(process.stderr, "write").mockImplementation((chunk) => {
    text += chunk;
    return true;
  });
  return { text: () => text, [Symbol.dispose]: () => spy.mockRestore() };
}
