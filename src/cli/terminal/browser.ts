import { delimiter } from "node:path";
import { inheritedEnv } from "../../core/env.ts";
import { ToolpaneError } from "../../core/errors.ts";

const SYSTEM_OPENERS: Record<string, string[][]> = {
  darwin: [["open"]],
  // `start` is a part of cmd.exe, which would read the `&` of a query as the start of another command.
  win32: [["rundll32", "url.dll,FileProtocolHandler"]],
};

const OTHER_OPENERS = [["xdg-open"], ["wslview"]];

/** By convention `$BROWSER` is a list of commands, each with `%s` for the URL or else taking it last. */
function commandsFor(href: string, { BROWSER, PATH }: Record<string, string>): string[][] {
  const own = (BROWSER ?? "").split(delimiter).filter((entry) => entry.trim() !== "");
  const chosen = own.map((entry) => (Bun.which(entry, { PATH }) ? [entry] : entry.trim().split(/\s+/)));
  const openers = chosen.length > 0 ? chosen : (SYSTEM_OPENERS[process.platform] ?? OTHER_OPENERS);
  return openers.map((words) =>
    words.some((word) => word.includes("%s"))
      ? words.map((word) => word.replaceAll("%s", () => href))
      : [...words, href],
  );
}

/** Opens an http(s) URL, never through a shell, and does not wait for the browser. Returns whether one was started. */
export function openBrowser(url: string | URL): boolean {
  const parsed = URL.parse(url);
  if (parsed?.protocol !== "http:" && parsed?.protocol !== "https:") {
    throw new ToolpaneError(
      "failed",
      `Only http and https URLs are opened in a browser, and this is ${parsed?.protocol ?? "no URL"}`,
    );
  }
  const env = inheritedEnv();
  for (const command of commandsFor(parsed.href, env)) {
    try {
      Bun.spawn(command, { env, stdio: ["ignore", "ignore", "ignore"], detached: true }).unref();
      return true;
    } catch {
      // It is not installed, and the next one may be.
    }
  }
  return false;
}
