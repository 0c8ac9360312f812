/**
 * Bun takes the options for decorators and JSX only from the tsconfig.json of the folder that it starts in, and a
 * compiled binary ignores `experimentalDecorators` even there. Nest and class-validator need that one, so the files that
 * such options concern go through Bun's bundler, which reads each file's own tsconfig.json.
 */

import { dirname } from "node:path";
import { readText } from "../../core/files.ts";
import { findUpwards, isUserFile, sourceMaps } from "./locate.ts";

const OWN_SOURCE = /^(?!.*[\\/]node_modules[\\/]).*\.([cm]?tsx?|jsx)$/;

const IGNORED_OPTIONS = ["experimentalDecorators", "jsxImportSource", "jsxFactory"];

/** An `@name` on a line that is no comment. A false alarm costs only time. */
const DECORATOR = /^(?![ \t]*(\/?\*|\/\/))(.*[\s(,{;])?@[\w$]/m;

let isInstalled = false;

function setsIgnoredOption(config: string, seen = new Set<string>()): boolean {
  if (seen.has(config)) return false;
  seen.add(config);
  try {
    type Config = { extends?: string | string[]; compilerOptions?: Record<string, unknown> };
    const { extends: bases = [], compilerOptions } = Bun.JSONC.parse(readText(config, "source_failed")) as Config;
    const inherited = (base: string): boolean => setsIgnoredOption(Bun.resolveSync(base, dirname(config)), seen);
    return IGNORED_OPTIONS.some((name) => compilerOptions?.[name]) || [bases].flat().some(inherited);
  } catch {
    // Bun does without a tsconfig.json that it cannot read, and so do we.
    return false;
  }
}

async function compile(path: string): Promise<Bun.OnLoadResult | undefined> {
  const { outputs } = await Bun.build({
    entrypoints: [path],
    external: ["*"],
    target: "bun",
    sourcemap: "external",
    throw: false,
  });
  const [code, map] = await Promise.all(outputs.map((output) => output.text()));
  if (code === undefined || map === undefined) return undefined;
  sourceMaps.set(path, map);
  return { contents: code, loader: "js" };
}

export function honourTsconfig(entry: string): void {
  const config = isInstalled ? undefined : findUpwards(dirname(entry), "tsconfig.json");
  if (config === undefined || !setsIgnoredOption(config)) return;
  isInstalled = true;
  Bun.plugin({
    name: "tsconfig",
    setup(build) {
      build.onLoad({ filter: OWN_SOURCE }, ({ path }) => {
        const asWritten = {
          contents: readText(path, "source_failed"),
          loader: path.endsWith("x") ? "tsx" : "ts",
        } as const;
        sourceMaps.delete(path);
        const isConcerned = asWritten.loader === "tsx" || DECORATOR.test(asWritten.contents);
        if (!isUserFile(path) || !isConcerned) return asWritten;
        // A file that does not compile is left to the runtime, whose error has its line.
        return compile(path).then((compiled) => compiled ?? asWritten);
      });
    },
  });
}
