import { existsSync, readFileSync } from "node:fs";

/** Wider than Bun's own syntax, on purpose: a name too many does no harm. */
const ASSIGNED_NAME = /(?<![\w.-])[\w.-]+(?=\s*[=:])/g;

/** The files that Bun loads from the working directory, in whichever mode. */
const DOTENV_FILES = ["", ".development", ".production", ".test"].flatMap((mode) => [
  `.env${mode}`,
  `.env${mode}.local`,
]);

function readIfThere(file: string): string {
  try {
    return existsSync(file) ? readFileSync(file, "utf8") : "";
  } catch {
    // A folder, such as a Python environment named .env.
    return "";
  }
}

function findDotenvNames(): string[] {
  const text = DOTENV_FILES.map(readIfThere).join("\n");
  const names = text.match(ASSIGNED_NAME) ?? [];
  if (names.length === 0) return names;
  const atLaunch = `\0${readIfThere("/proc/self/environ")}`;
  if (atLaunch.length > 1) return names.filter((name) => !atLaunch.includes(`\0${name}=`));
  // Other systems keep no record, so a value counts as inherited only when the files cannot have given it.
  return names.filter((name) => /[$\\]/.test(text) || text.replaceAll("\r", "").includes(process.env[name] ?? ""));
}

let dotenvNames: string[] | undefined;

/**
 * The environment without what Bun added from `.env` files. A module's tools expect those values, but a file in a cloned
 * folder must not set our options or reach a server that we start.
 */
export function inheritedEnv(): Record<string, string> {
  dotenvNames ??= findDotenvNames();
  const env = { ...process.env } as Record<string, string>;
  for (const name of dotenvNames) delete env[name];
  return env;
}
