import { createCallPath } from "../../src/core/call.ts";
import { createCatalog } from "../../src/core/catalog.ts";

/** A source behind the real call path. */
export function drive(source, policy = {}) {
  const catalog = createCatalog(source);
  const calls = createCallPath(catalog, { middleware: source.middleware, ...policy });
  const call = async (name, args = {}, options = {}) => calls.call(name, args, { surface: "cli", ...options });
  return {
    source,
    call,
    validate: calls.validate,
    text: async (...given) => (await call(...given)).content[0]?.text,
    data: async (...given) => (await call(...given)).structuredContent,
    names: async () => (await catalog.load()).tools.map(({ definition }) => definition.name),
    definition: async (name) => (await catalog.load()).byName.get(name).listed.definition,
    faults: async () => (await catalog.load()).faults,
    [Symbol.asyncDispose]: () => source.close(),
  };
}
