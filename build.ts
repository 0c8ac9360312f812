/**
 * Builds the binary: `bun run build [--target linux-x64] [--outfile FILE] [--runtime FILE]`. `--runtime` is the target's
 * Bun, which is otherwise downloaded. Bun finds this file by its name. A `build` script in package.json would make npm
 * install every dev dependency for whoever installs toolpane from git.
 */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { dependencies } from "./package.json";
import { profileStart } from "./scripts/profile-start.ts";

const TARGETS = [
  "linux-x64",
  "linux-arm64",
  "linux-x64-musl",
  "linux-arm64-musl",
  "darwin-x64",
  "darwin-arm64",
  "windows-x64",
  "windows-arm64",
];

const { values, positionals } = parseArgs({
  options: { target: { type: "string" }, outfile: { type: "string" }, runtime: { type: "string" } },
  allowPositionals: true,
});

const target = (values.target ?? positionals[0])?.replace(/^bun-/, "").replace(/^macos/, "darwin");
if (target !== undefined && !TARGETS.includes(target)) {
  console.error(`Unknown target "${target}". Choose one of: ${TARGETS.join(", ")}.`);
  process.exit(2);
}

if (Object.keys(dependencies).some((name) => !existsSync(join(import.meta.dir, "node_modules", name)))) {
  await Bun.$`${process.execPath} install --production 1>&2`.cwd(import.meta.dir);
  // This process remembers that the packages were missing.
  process.exit((await Bun.$`${process.argv}`.nothrow()).exitCode);
}

async function compile(options: Bun.CompileBuildOptions): Promise<string> {
  const { outputs } = await Bun.build({
    entrypoints: [join(import.meta.dir, "src/cli/main.ts")],
    // Bytecode and one chunk for each lazy import make start-up several times quicker.
    bytecode: true,
    format: "esm",
    splitting: true,
    minChunkSize: 30_000,
    minify: true,
    compile: {
      // Code that runs once is not worth compiling further. cli/dispatch.ts goes back to normal after the start.
      jitPolicy: 8,
      // A user's module needs their packages and tsconfig paths. A stray bunfig.toml could preload code.
      autoloadPackageJson: true,
      autoloadTsconfig: true,
      autoloadBunfig: false,
      // A .env file could send our requests to a proxy. core/env.ts loads it, for the user's code only.
      autoloadDotenv: false,
      ...options,
    },
  });
  return outputs[0]?.path as string;
}

const scratch = mkdtempSync(join(tmpdir(), "toolpane-build-"));
try {
  const bytecodeOrder = await profileStart(await compile({ outfile: join(scratch, "toolpane") }), scratch);
  const outfile = values.outfile ?? join(import.meta.dir, "dist", target ? `toolpane-${target}` : "toolpane");
  const crossing = target && { target: `bun-${target}` as Bun.Build.CompileTarget, executablePath: values.runtime };
  console.log(await compile({ outfile, bytecodeOrder, ...crossing }));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
