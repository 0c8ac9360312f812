import { stringifyJson } from "../../schema/json.ts";
import { revealHidden } from "../quote.ts";
import { passes, type Report } from "../report.ts";
import { toGithub } from "./github.ts";
import { toJunit } from "./junit.ts";
import { toMarkdown } from "./markdown.ts";
import { toSarif } from "./sarif.ts";
import { type Screen, toTerminal } from "./terminal.ts";

function toJson(report: Report): string {
  const { command, tools, findings, changes, calls, generated, hosts, tokens, missing, sources } = report;
  const body =
    command === "diff"
      ? { breaking: changes?.some(({ verdict }) => verdict === "breaking"), changes }
      : {
          ok: passes(report),
          tools: tools.length,
          findings,
          changes,
          calls,
          generated,
          hosts,
          tokens,
          missing,
          sources,
        };
  return `${revealHidden(stringifyJson(body, 2))}\n`;
}

export const REPORTERS = {
  table: toTerminal,
  json: toJson,
  junit: toJunit,
  sarif: toSarif,
  github: toGithub,
  markdown: toMarkdown,
} satisfies Record<string, (report: Report, screen: Screen) => string>;
