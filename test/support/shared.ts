import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseJson } from "../../src/schema/json.ts";
import { ROOT } from "./project.ts";

/** Outside test data, kept beside the repository. Only `*.suite.ts` files read it, and they fail without it. */
export const SHARED = join(ROOT, "../shared");

/** The saved tool lists in a folder of the shared data, in name order. */
export function readToolLists(folder = "corpus") {
  const names = readdirSync(join(SHARED, folder)).filter((name) => name.endsWith(".json"));
  return names.sort().map((name) => {
    const file = join(SHARED, folder, name);
    return { name, file, tools: parseJson(readFileSync(file, "utf8")).tools };
  });
}
