import type { Report } from "../report.ts";
import { toGithub } from "./github.ts";
import { toJson } from "./json.ts";
import { toJunit } from "./junit.ts";
import { toMarkdown } from "./markdown.ts";
import { toSarif } from "./sarif.ts";
import { type Screen, toTerminal } from "./terminal.ts";

export const REPORTERS = {
  table: toTerminal,
  json: toJson,
  junit: toJunit,
  sarif: toSarif,
  github: toGithub,
  markdown: toMarkdown,
} satisfies Record<string, (report: Report, screen: Screen) => string>;
