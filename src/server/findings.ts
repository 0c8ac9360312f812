/** What `check` finds in a source's public parts: its tools, its instructions and its capabilities. */
import { createLevels, type Levels } from "../check/levels.ts";
import { DUPLICATE, lintTool } from "../check/lint.ts";
import { findAlikeTools } from "../check/rules/alike.ts";
import { findUnlistedTools } from "../check/rules/mentions.ts";
import { findParameterConflicts } from "../check/rules/parameters.ts";
import { lintServer } from "../check/rules/server.ts";
import { SEVERITIES, toFinding, worstFirst } from "../check/rules/table.ts";
import { type CheckFinding, labelOfItem } from "../check/subjects.ts";
import { nameOf, type ToolView, viewTool } from "../check/view.ts";
import type { Finding, FindingsSummary } from "../core/api.ts";
import type { Tool, ToolIndex } from "../core/catalog.ts";
import { messageOf } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { hideCredentials, hideInJson } from "../core/secrets.ts";
import type { ListedTool, Listing } from "../core/source.ts";
import { isVisibleToModel } from "../core/visibility.ts";
import { objectOr } from "../schema/json.ts";
import { withLocation } from "../sources/faults.ts";
import type { Site } from "./types.ts";

/** A long list is checked in slices of this length, between which calls are served. */
const SLICE_MS = 10;

export interface Findings {
  ofTool(index: ToolIndex, tool: Tool): Promise<Finding[]>;
  ofAll(index: ToolIndex): Promise<FindingsSummary>;
}

/** A mistake in the settings of `check` is no reason for the page to show nothing. */
async function readLevels(site: Site): Promise<Levels> {
  try {
    return createLevels(await site.readRules?.(), site.ownRules?.summaries);
  } catch (error) {
    log("warn", `${messageOf(error)} The page shows findings at their usual levels.`);
    return createLevels();
  }
}

export async function createFindings(site: Site): Promise<Findings> {
  const levels = await readLevels(site);
  const { source } = site.runtime;
  const byTool = new WeakMap<ListedTool, Promise<Finding[]>>();
  const byListing = new WeakMap<Listing, Map<string, CheckFinding[]>>();
  const byOwnRules = new WeakMap<Listing, Promise<Map<string, Finding[]>>>();
  const counts = new WeakMap<ToolIndex, Promise<FindingsSummary["tools"]>>();

  function lintWithServer(listing: Listing, tools: ToolView[], instructions?: string): ReturnType<typeof lintServer> {
    const { label, remote, capabilities } = source.info;
    const contract = { label, listing, parts: { instructions }, unread: [], laterDeviations: [] };
    return lintServer({ ...contract, capabilities: remote ? capabilities : undefined }, tools);
  }

  async function lint(listing: Listing, { definition }: ListedTool): Promise<Finding[]> {
    const beside = lintWithServer(listing, [viewTool(definition)]).filter(({ subject }) => !subject);
    return [...(await lintTool(definition)), ...beside];
  }

  /** By tool, and under "" for the instructions. A name in a text may be that of a prompt, whose list is not public. */
  function lintAcrossTools(listing: Listing): Map<string, CheckFinding[]> {
    const { offers, server } = source.info;
    const tools = listing.tools.map(({ definition }, index) => viewTool(definition, index));
    const mentions = offers?.prompts ? [] : findUnlistedTools(tools, { instructions: server?.instructions });
    const sentToModel = tools.filter(({ fields }) => isVisibleToModel({ _meta: objectOr(fields._meta) }));
    const found = [...mentions, ...findParameterConflicts(sentToModel), ...findAlikeTools(sentToModel)];
    return Map.groupBy(found, ({ tool }) => tool);
  }

  const acrossTools = (listing: Listing, name: string): CheckFinding[] =>
    byListing.getOrInsertComputed(listing, lintAcrossTools).get(name) ?? [];

  /** A rule's failure may quote its code or its data, and these routes are public. */
  async function runOwnRules({ tools }: Listing): Promise<Map<string, Finding[]>> {
    const found = (await site.ownRules?.run(tools.map(({ definition }) => definition))) ?? [];
    const shown = found.map(({ file, line, ...finding }) => {
      if (finding.rule !== "rule-failed") return hideInJson(finding) as Finding;
      log("error", withLocation({ message: finding.message, file, line }).message);
      return { ...finding, message: "One of the project's rules failed. The log and toolpane check say where." };
    });
    return Map.groupBy(shown, ({ tool }) => tool);
  }

  const ofOwnRules = async (listing: Listing, name: string): Promise<Finding[]> =>
    (await byOwnRules.getOrInsertComputed(listing, runOwnRules)).get(name) ?? [];

  async function ofNamesakes(listing: Listing, namesakes: readonly ListedTool[]): Promise<Finding[]> {
    const found: Finding[] = [];
    for (const [position, listed] of namesakes.entries()) {
      if (position > 0) found.push(toFinding(nameOf(listed.definition), DUPLICATE));
      found.push(...(await byTool.getOrInsertComputed(listed, () => lint(listing, listed))));
    }
    const name = nameOf(namesakes[0]?.definition);
    return worstFirst(levels([...found, ...acrossTools(listing, name), ...(await ofOwnRules(listing, name))]));
  }

  async function count({ listing, byName }: ToolIndex): Promise<FindingsSummary["tools"]> {
    const tools: FindingsSummary["tools"] = [];
    let sliceEnd = performance.now() + SLICE_MS;
    for (const [name, namesakes] of Map.groupBy(listing.tools, ({ definition }) => nameOf(definition))) {
      const found = byName.has(name) ? await ofNamesakes(listing, namesakes) : [];
      const [error = 0, warning = 0, info = 0] = SEVERITIES.map(
        (level) => found.filter(({ severity }) => severity === level).length,
      );
      if (found.length > 0) tools.push({ name, error, warning, info });
      if (performance.now() < sliceEnd) continue;
      await Bun.sleep(1);
      sliceEnd = performance.now() + SLICE_MS;
    }
    return tools;
  }

  /** Never cached: deviations grow while the server is used. */
  async function ofServer({ listing }: ToolIndex): Promise<Finding[]> {
    const deviations = (listing.deviations ?? []).map((one) => toFinding("", { rule: "protocol", path: "", ...one }));
    const linted = [...lintWithServer(listing, [], source.info.server?.instructions), ...acrossTools(listing, "")];
    const found = levels([...deviations, ...linted, ...(await ofOwnRules(listing, ""))]);
    return worstFirst(found).map((one) => ({
      ...one,
      path: one.path || labelOfItem(one),
      message: hideCredentials(one.message),
    }));
  }

  return {
    ofTool: ({ listing }, { definition: { name } }) =>
      ofNamesakes(
        listing,
        listing.tools.filter(({ definition }) => nameOf(definition) === name),
      ),
    ofAll: async (index) => ({ tools: await counts.getOrInsertComputed(index, count), server: await ofServer(index) }),
  };
}
