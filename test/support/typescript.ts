import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./project.ts";

const STRICTEST = [
  ...["strict", "noUnusedLocals", "noUnusedParameters", "noUncheckedIndexedAccess", "exactOptionalPropertyTypes"],
  ...["verbatimModuleSyntax", "erasableSyntaxOnly", "noEmit"],
];

/** What tsc says of the files in a folder, with no package's types at hand. Empty when they pass. */
export async function checkTypes(cwd) {
  const compilerOptions = {
    ...Object.fromEntries(STRICTEST.map((key) => [key, true])),
    module: "preserve",
    lib: ["es2022"],
    types: [],
  };
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const child = Bun.spawn([process.execPath, join(ROOT, "node_modules/typescript/bin/tsc")], { cwd, stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return code === 0 ? "" : `tsc exited with ${code}: ${stdout}${stderr}`;
}
