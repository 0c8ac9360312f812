import { existsSync } from "node:fs";

export const DEFAULT_SOURCES = ["./tools.ts", "./tools/", "./extensions/"];

/** The source to use when none is named or configured. */
export function findDefaultSource(): string | undefined {
  return DEFAULT_SOURCES.find((path) => existsSync(path));
}
