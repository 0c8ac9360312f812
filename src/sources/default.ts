import { existsSync } from "node:fs";

export const DEFAULT_SOURCES = ["./tools.ts", "./tools/", "./extensions/"];

/** The module or folder to use when no source is named or configured. Without one, the project is looked for. */
export function findDefaultSource(): string | undefined {
  return DEFAULT_SOURCES.find((path) => existsSync(path));
}
