/**
 * Bun takes `experimentalDecorators` only from the tsconfig.json of the working directory, and a compiled binary never
 * does. Nest and class-validator need it, so files with decorators go through Bun's bundler, which reads each file's own.
 */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { readText } from "../../core/files.ts";
import { isUserFile, sourceMaps } from "./locate.ts";

const OWN_TYPESCRIPT = /^(?!.*[\\/]node_modules[\\/]).*\.[cm]?tsx?$/;

/** An `@name` on a line that is no comment. A false alarm costs only time. */
const DECORATOR = /^(?![ \t]*(\/?\*|\/\/))(.*[\s(,{;])?@[\w$]/m;

let isInstalled = false;

function findConfig(folder: string): string | undefined {
  const config = join(folder, "tsconfig.json");
  if (existsSync(config)) return config;
  return dirname(folder) === folder ? undefined : findConfig(dirname(folder));
}

function asksForLegacy(config: string, seen = new Set<string>()): boolean {
  if (seen.has(config)) return false;
  seen.add(config);
  try {
    type Config = { extends?: string | string[]; compilerOptions?: { experimentalDecorators?: boolean } };
    const { extends: bases = [], compilerOptions } = Bun.JSONC.parse(readText(config, "source_failed")) as Config;
    const inherited = (base: string): boolean => asksForLegacy(Bun.resolveSync(base, dirname(config)), seen);
    return compilerOptions?.experimentalDecorators ?? [bases].flat().some(inherited);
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

export function honourLegacyDecorators(entry: string): void {
  const config = isInstalled ? undefined : findConfig(dirname(entry));
  if (config === undefined || !asksForLegacy(config)) return;
  isInstalled = true;
  Bun.plugin({
    name: "legacy decorators",
    setup(build) {
      build.onLoad({ filter: OWN_TYPESCRIPT }, ({ path }) => {
        const asWritten = {
          contents: readText(path, "source_failed"),
          loader: path.endsWith("x") ? "tsx" : "ts",
        } as const;
        sourceMaps.delete(path);
        if (!isUserFile(path) || !DECORATOR.test(asWritten.contents)) return asWritten;
        // A file that does not compile is left to the runtime, whose error has its line.
        return compile(path).then((compiled) => compiled ?? asWritten);
      });
    },
  });
}
