// One copy serves `import` and `require`. A test holds these names to those of src/index.ts.
import library from "./index.cjs";

export const {
  buildRoutes,
  createClient,
  createHandler,
  createJwtHook,
  createMount,
  createNodeHandler,
  defineTool,
  fromNest,
  tool,
  toolset,
} = library;
