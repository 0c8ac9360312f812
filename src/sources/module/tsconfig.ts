/**
 * Bun takes the options for decorators and JSX only from the tsconfig.json of the folder that it starts in, and a
 * compiled binary ignores `experimentalDecorators` even there. Nest and class-validator need that one, so the files that
 * such options concern go through Bun's bundler, which reads each file's own tsconfig.json.
 */

import { dirname, resolve } from "node:path";
import { attempt } from "../../core/async.ts";
import { readText } from "../../core/files.ts";
import type { JsonObject } from "../../schema/json.ts";
import { findUpwards, isUserFile, sourceMaps } from "../faults.ts";
import { downloadsPackages, PACKAGE_NAME } from "../imports.ts";

const OWN_SOURCE = /^(?!.*[\\/]node_modules[\\/]).*\.([cm]?tsx?|jsx)$/;

const IGNORED_OPTIONS = ["experimentalDecorators", "jsxImportSource", "jsxFactory"];

/** An `@name` on a line that is no comment. A false alarm costs only time. */
const DECORATOR = /^(?![ \t]*(\/?\*|\/\/))(.*[\s(,{;])?@[\w$]/m;

let isInstalled = false;

/** The `compilerOptions` of a tsconfig.json, with those that it extends. Its folders are made absolute. */
export function readCompilerOptions(config: string, seen = new Set<string>()): JsonObject {
  if (seen.has(config)) return {};
  seen.add(config);
  // Bun does without a tsconfig.json that it cannot read, and so do we.
  const orNothing = (read: () => JsonObject): JsonObject =>
    attempt(
      read,
      (options) => options,
      () => ({}),
    ) as JsonObject;
  return orNothing(() => {
    type Config = { extends?: string | string[]; compilerOptions?: JsonObject };
    const { extends: bases = [], compilerOptions: own = {} } = Bun.JSONC.parse(
      readText(config, "source_failed"),
    ) as Config;
    for (const key of ["outDir", "rootDir"])
      if (typeof own[key] === "string") own[key] = resolve(dirname(config), own[key]);
    const inherit = (base: string): JsonObject => {
      if (PACKAGE_NAME.test(base) && downloadsPackages(dirname(config))) return {};
      return orNothing(() => readCompilerOptions(Bun.resolveSync(base, dirname(config)), seen));
    };
    return Object.assign({}, ...[bases].flat().map(inherit), own);
  });
}

/** A file's tsconfig.json, if it sets an option that Bun reads only in the folder that it starts in. */
export function findIgnoredTsconfig(file: string): string | undefined {
  const config = findUpwards(dirname(file), "tsconfig.json");
  const options = config === undefined ? {} : readCompilerOptions(config);
  return IGNORED_OPTIONS.some((name) => options[name]) ? config : undefined;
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
  if (isInstalled || !findIgnoredTsconfig(entry)) return;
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
