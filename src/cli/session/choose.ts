/** A folder with several servers: a person on a terminal picks one, and anyone else gets the commands to copy. */
import { ToolpaneError } from "../../core/errors.ts";
import { isLogged } from "../../core/log.ts";
import { quoteWord, toPlainText } from "../../core/text.ts";
import type { Choice } from "../../sources/options.ts";
import { toToolWord } from "../grammar/command-line.ts";
import { ask, canAsk } from "../terminal/prompt.ts";
import { toOneLine } from "../terminal/style.ts";

interface ChoosingCommand {
  command: string;
  operands: string[];
  settings: { server: string | undefined };
}

/** A command may open its source twice, and asks once. */
const answers = new Map<string, Choice>();

/** The user's flags are left out, since they may hold secrets and this may go into a CI log. */
function toCommand({ source, server }: Choice, { command, operands }: ChoosingCommand): string {
  const path = /^(\.{1,2}|\w:)?[\\/]/.test(source) ? source : `./${source}`;
  const own = [path, ...(server === undefined ? [] : ["--server", server])];
  const words =
    command === "diff" ? [command, ...operands.slice(0, 1), ...own] : [command, ...own, ...operands.map(toToolWord)];
  return toOneLine(
    ["toolpane", ...words.filter((word, index) => index > 0 || word !== "serve")].map(quoteWord).join(" "),
  );
}

async function askForNumber(commands: string[]): Promise<number | undefined> {
  process.stderr.write(toPlainText(commands.map((command, index) => `  ${index + 1}. ${command}\n`).join("")));
  for (;;) {
    const answer = await ask(`Which one? [1-${commands.length}] `, new AbortController().signal);
    if (answer === undefined) return undefined;
    if (/^\s*\d+\s*$/.test(answer) && commands[Number(answer) - 1]) return Number(answer) - 1;
  }
}

export async function chooseSource(choices: Choice[], invocation: ChoosingCommand): Promise<Choice> {
  const key = JSON.stringify(choices);
  const named = choices.find(({ server }) => server !== undefined && server === invocation.settings.server);
  const known = named ?? answers.get(key);
  if (known) return known;
  const commands = choices.map((choice) => toCommand(choice, invocation));
  const intro =
    choices.length > 1
      ? "There are several MCP servers here."
      : "There is an MCP server here that is not the project's own.";
  // Tab completion logs nothing, and must not ask.
  if (canAsk() && isLogged("error")) {
    process.stderr.write(`${intro}\n`);
    const chosen = choices[(await askForNumber(commands)) ?? -1];
    if (chosen) return answers.getOrInsert(key, chosen);
    throw new ToolpaneError("source_failed", "No server was chosen.");
  }
  throw new ToolpaneError(
    "source_failed",
    `${intro} Name the one to use:\n${commands.map((line) => `  ${line}`).join("\n")}`,
  );
}
