/** SARIF 2.1.0, with what GitHub's code scanning asks for on top: a file for each result, and a text for each rule. */
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { VERSION } from "../../core/version.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { rulesOf } from "../hosts/index.ts";
import { HOSTS } from "../hosts/names.ts";
import type { Report } from "../report.ts";
import { RULES } from "../rules/table.ts";
import { describeEntry, type Entry, entriesOf } from "./entries.ts";
import { createPathFromRoot } from "./repository.ts";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const LEVELS = { error: "error", warning: "warning", info: "note" };

const CHANGE_SUMMARIES = {
  "change-breaking": "A change breaks callers.",
  "change-unknown": "A change could be shown neither safe nor breaking.",
  "change-compatible": "A change is safe for callers.",
};

function describeRules(ids: readonly string[], { ownRules = {} }: Report): JsonObject[] {
  const summaries = new Map([
    ...Object.entries(CHANGE_SUMMARIES),
    ...Object.entries(ownRules),
    ...Object.entries(RULES).map(([id, { summary }]) => [id, summary] as const),
    ...rulesOf(HOSTS).map(({ id, summary }) => [id, summary] as const),
  ]);
  return ids.map((id) => {
    const description = { text: summaries.get(id) };
    return { id, shortDescription: description, fullDescription: description, help: description };
  });
}

function toUri(file: string): string {
  return isAbsolute(file) ? pathToFileURL(file).href : file.toWellFormed().split("/").map(encodeURIComponent).join("/");
}

function toResult(entry: Entry, ruleIndex: number, file: string): JsonObject {
  const { tool, path, rule, severity, line = 1 } = entry;
  const physicalLocation = { artifactLocation: { uri: toUri(file) }, region: { startLine: line } };
  return {
    ruleId: rule,
    ruleIndex,
    level: LEVELS[entry.fails ? "error" : severity],
    // In a message, square brackets would make a link.
    message: { text: describeEntry(entry).replace(/\](?=\()/g, "\\]") },
    locations: [{ physicalLocation, logicalLocations: [{ name: tool, fullyQualifiedName: tool + path }] }],
    partialFingerprints: { "toolpane/v1": Bun.SHA256.hash([rule, tool, path || entry.message].join("\n"), "hex") },
  };
}

export function toSarif(report: Report): string {
  const entries = entriesOf(report);
  const ids = [...new Set(entries.map(({ rule }) => rule))];
  const driver = { name: "toolpane", version: VERSION, rules: describeRules(ids, report) };
  const fromRoot = createPathFromRoot();
  const anchors = new Map<string | undefined, string>(Object.entries(report.anchors ?? {}));
  const results = entries.map((entry) =>
    toResult(entry, ids.indexOf(entry.rule), fromRoot(entry.file ?? anchors.get(entry.source) ?? report.anchor)),
  );
  const properties = report.sources && { sources: report.sources };
  return `${stringifyJson({ $schema: SCHEMA, version: "2.1.0", runs: [{ tool: { driver }, results, properties }] }, 2)}\n`;
}
