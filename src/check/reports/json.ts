import { stringifyJson } from "../../schema/json.ts";
import { revealHidden } from "../hidden.ts";
import { passes, type Report } from "../report.ts";

export function toJson(report: Report): string {
  const { command, tools, findings, changes, calls, hosts, tokens } = report;
  const body =
    command === "diff"
      ? { breaking: changes?.some(({ verdict }) => verdict === "breaking"), changes }
      : { ok: passes(report), tools: tools.length, findings, changes, calls, hosts, tokens };
  return `${revealHidden(stringifyJson(body, 2))}\n`;
}
