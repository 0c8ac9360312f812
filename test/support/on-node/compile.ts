import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { OPTIONS } from "../../../node/build.cjs";
import { ROOT } from "../project.ts";

const PRELUDE = `import { createRequire as __createRequire } from "node:module";
  const require = __createRequire(import.meta.url), __dirname = ${JSON.stringify(join(ROOT, "node"))};`;

/** Only the tests get the wider `Bun`, which also has the built-ins that they alone use. The source is compiled as it is for a user. */
const testFiles = {
  name: "test files",
  setup(build) {
    // As ESM it would be imported at the start, though nothing here logs in.
    build.onResolve({ filter: /^bun:sqlite$/ }, ({ path }) => ({ path, namespace: "absent" }));
    build.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "export let Database;" }));
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!path.startsWith(join(ROOT, "test")) || path.startsWith(import.meta.dir)) return undefined;
      const text = readFileSync(path, "utf8")
        .replaceAll("import.meta.dir", JSON.stringify(dirname(path)))
        .replace(/Array\.(fromAsync)|(AsyncDisposableStack)/g, "Bun.$1$2");
      return {
        loader: "ts",
        contents: `import { Bun } from ${JSON.stringify(join(import.meta.dir, "bun.ts"))};${text}`,
      };
    });
  },
};

/** Makes a program for Node of a test file. `packages` has what `bun-test.ts` imports. */
export async function compileTest(file, outfile, packages) {
  const contents = `import "./node/methods.ts"; import "./${file}";`;
  await build({
    ...OPTIONS,
    ...{ stdin: { contents, resolveDir: ROOT }, outfile, write: true, format: "esm", banner: { js: PRELUDE } },
    alias: { "bun:test": join(import.meta.dir, "bun-test.ts") },
    external: OPTIONS.external.filter((name) => name !== "bun:*"),
    nodePaths: [packages],
    plugins: [testFiles],
  });
}
