import { join } from "node:path";
import { type Bench, runFor } from "./measure.ts";

export const ROOT = join(import.meta.dir, "..");

/** Pinned, since npm would else choose old releases that suit an old Node. */
export const PEERS = ["@modelcontextprotocol/inspector@2.12.0", "mcporter@0.12.3", "ajv@8", "node@24"];

export const EVERYTHING = join(ROOT, "node_modules/@modelcontextprotocol/server-everything/dist/index.js");

export async function installPeers(bench: Bench): Promise<void> {
  if (await Bun.file(join(bench.dir, "node_modules/.bin/mcporter")).exists()) return;
  await Bun.write(join(bench.dir, "package.json"), "{}");
  runFor({ ...bench, env: process.env as Record<string, string> }, ["npm", "install", "--silent", ...PEERS]);
}

/** A peer's command, run by the Node that was installed beside it. */
export function peer({ dir }: Bench, name: string): string[] {
  return [join(dir, "node_modules/.bin/node"), join(dir, "node_modules/.bin", name)];
}

/** Compiles one of bench/baselines/ with the settings of our own binary. */
export async function compileBaseline({ dir }: Bench, name: string): Promise<string> {
  const outfile = join(dir, name);
  const entrypoints = [join(import.meta.dir, "baselines", `${name}.ts`)];
  await Bun.build({ entrypoints, bytecode: true, format: "esm", minify: true, compile: { outfile } });
  return outfile;
}

/** A plain module of tools that add two numbers. */
export async function writeModule({ dir }: Bench, count: number): Promise<string> {
  const file = join(dir, `add${count}.ts`);
  await Bun.write(
    file,
    `export default Array.from({ length: ${count} }, (_, index) => ({
      name: "add" + index,
      description: "Add two numbers.",
      inputSchema: { type: "object", properties: { a: { type: "number" }, b: { type: "number" } }, required: ["a", "b"] },
      execute: ({ a, b }) => ({ sum: a + b }),
    }));`,
  );
  return file;
}
