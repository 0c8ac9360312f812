/** `check A B` and `check CONFIG --all`: which sources there are, what each may be given, and checking them all. */
import { resolve } from "node:path";
import { type Checked, combineReports, type SourceOutcome } from "../../check/combine.ts";
import type { Host } from "../../check/hosts/names.ts";
import { createLevels } from "../../check/levels.ts";
import { toReportPath } from "../../check/locate.ts";
import type { Report } from "../../check/report.ts";
import { ignore } from "../../core/async.ts";
import { readData } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { isFile } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { isHostConfig, listEnabledServers, listHostServers } from "../../sources/host-config.ts";
import { findSavedTools } from "../../sources/saved.ts";
import { defaultsOf } from "../config/resolve.ts";
import { checkOptions } from "../grammar/command-options.ts";
import { flagName, type Invocation } from "../grammar/flags.ts";

type CheckInvocation = Invocation<typeof checkOptions>;
type Key = keyof typeof checkOptions;

interface Target {
  spec: string | string[];
  /** Its name in a host's config. */
  server?: string;
  /** What reports call it. */
  source: string;
}

/** What is said to one source, and may be its credential. */
const FOR_ONE_SOURCE: Key[] = [
  ...(["header", "env", "arg", "cwd", "endpoint", "scope"] as const),
  ...(["clientId", "clientSecret", "clientIssuer", "tlsCert", "tlsKey", "tlsKeyPassword"] as const),
];

/** Checks that are written for one source. Passing them over would be a pass for work that was not done. */
const ABOUT_ONE_SOURCE: Key[] = ["against", "cases", "case", "record"];

/** A name given to `--tool` would let a tool that writes be called in whichever source has one of that name. */
const NARROWING: Key[] = ["tool", "tag", "prefix"];

/** Servers mostly wait while they start, and each may take much memory. */
const STARTED_AT_ONCE = 4;

const DATA_FILE = /\.(?:jsonc?|ya?ml)$/i;

/** A file that cannot be read fails when it is opened, and says why then. */
async function readHostConfig(spec: string | string[]): Promise<unknown> {
  if (Array.isArray(spec) || !DATA_FILE.test(spec) || !isFile(spec)) return undefined;
  const read = async (): Promise<unknown> => {
    const data = await readData(spec, "source_failed");
    return !findSavedTools(data, spec) && isHostConfig(data) ? data : undefined;
  };
  return read().catch(ignore);
}

/** A URL's query and a command's arguments may hold secrets. */
function nameOf(spec: string | string[]): string {
  if (Array.isArray(spec)) return toReportPath(spec.findLast(isFile) ?? (spec[0] as string));
  const url = /^https?:\/\//i.test(spec) ? URL.parse(spec) : null;
  return url ? url.origin + url.pathname : spec;
}

function chooseServers(data: unknown, file: string, { all, server }: CheckInvocation["settings"]): string[] {
  if (!all && server !== undefined) return [server];
  const names = all ? listEnabledServers(data) : listHostServers(data);
  if (names.length === 0) throw new ToolpaneError("source_failed", `${file} lists no MCP server that is enabled.`);
  if (all || names.length === 1) return names;
  throw new ToolpaneError("usage", `${file} has several servers. Add --all, or --server NAME: ${names.join(", ")}.`);
}

/** Two configs may each have a server of one name, and two URLs may differ only in their queries. */
function withDistinctNames(targets: readonly Target[]): Target[] {
  const byName = Map.groupBy(targets, ({ source }) => source);
  const taken = new Set<string>();
  return targets.map((target) => {
    const isShared = target.server !== undefined && (byName.get(target.source)?.length ?? 0) > 1;
    const wanted = isShared ? `${target.source} in ${nameOf(target.spec)}` : target.source;
    let source = wanted;
    for (let count = 2; taken.has(source); count++) source = `${wanted} (${count})`;
    taken.add(source);
    return { ...target, source };
  });
}

async function findTargets({ source, operands, settings, scopes }: CheckInvocation): Promise<Target[]> {
  if (settings.all && settings.server !== undefined && scopes.get("server") === "command")
    throw new ToolpaneError("usage", "--all checks every server, and --server one. Give one of them.");
  const written = Array.isArray(source)
    ? [...operands, source]
    : [...(source === undefined ? [] : [source]), ...operands];
  const keyOf = (spec: string | string[]): unknown => (typeof spec === "string" && isFile(spec) ? resolve(spec) : spec);
  const targets: Target[] = [];
  for (const [spec] of Map.groupBy(written, keyOf).values() as Iterable<[string | string[]]>) {
    const data = await readHostConfig(spec);
    if (data === undefined) targets.push({ spec, source: nameOf(spec) });
    else
      for (const server of chooseServers(data, String(spec), settings)) targets.push({ spec, server, source: server });
  }
  if (!settings.all || targets.some(({ server }) => server !== undefined)) return withDistinctNames(targets);
  // A config that is missing or broken is reported as that.
  for (const spec of written)
    if (typeof spec === "string" && DATA_FILE.test(spec)) await readData(spec, "source_failed");
  throw new ToolpaneError("usage", "--all needs a host's config, as in: toolpane check .mcp.json --all.");
}

function isSet({ settings }: CheckInvocation, key: Key): boolean {
  return [settings[key]].flat().some(Boolean);
}

/** As a flag, or in the section of `check`. */
function isGiven(invocation: CheckInvocation, key: Key): boolean {
  return isSet(invocation, key) && invocation.scopes.get(key) === "command";
}

function flagOf(key: Key): string {
  return `--${flagName(key, checkOptions[key])}`;
}

function refuseChecksOfOne(invocation: CheckInvocation): void {
  const key =
    ABOUT_ONE_SOURCE.find((one) => isSet(invocation, one)) ?? NARROWING.find((one) => isGiven(invocation, one));
  if (!key) return;
  throw new ToolpaneError("usage", `${flagOf(key)} is about one source. Check that one alone, and without --all.`);
}

/** What each of several sources gets. A variable or a top-level key is meant for the usual source, and is left out. */
function withoutSettingsOfOne(invocation: CheckInvocation): CheckInvocation {
  const advice = "Write it in that server's entry of a host's config, or check that source alone.";
  const given = FOR_ONE_SOURCE.find((key) => isGiven(invocation, key));
  if (given) throw new ToolpaneError("usage", `${flagOf(given)} is for one source, and would go to several. ${advice}`);
  const shared = FOR_ONE_SOURCE.filter((key) => isSet(invocation, key));
  for (const key of shared)
    log("warn", `The setting for ${flagOf(key)} is for one source, so none of these gets it. ${advice}`);
  const unset = defaultsOf(Object.fromEntries(shared.map((key) => [key, checkOptions[key]])));
  return { ...invocation, settings: { ...invocation.settings, ...unset } };
}

export async function checkSeveral(
  invocation: CheckInvocation,
  checkOne: (invocation: CheckInvocation) => Promise<Checked>,
  ownRules?: Report["ownRules"],
): Promise<Report> {
  const { strict, rules, hosts, run, generate } = invocation.settings;
  const levels = createLevels(rules, ownRules);
  refuseChecksOfOne(invocation);
  const targets = await findTargets(invocation);
  const { settings, scopes } = targets.length > 1 ? withoutSettingsOfOne(invocation) : invocation;

  const check = async ({ spec, server, source }: Target): Promise<SourceOutcome> => {
    const file = [spec].flat().findLast(isFile);
    const anchor = file === undefined ? source : toReportPath(file);
    const own = {
      ...invocation,
      source: spec,
      operands: [],
      settings: { ...settings, server: server ?? settings.server },
    };
    try {
      // The command that repeats a call names the server, as if it had been given.
      return {
        source,
        anchor,
        ...(await checkOne({ ...own, scopes: server ? new Map(scopes).set("server", "command") : scopes })),
      };
    } catch (error) {
      if (!(error instanceof ToolpaneError) || error.code === "cancelled") throw error;
      return { source, anchor, failure: error.message };
    }
  };
  // Modules share this process, and calls share the terminal.
  const canOverlap = !run && !generate && targets.every(({ server }) => server !== undefined);
  const outcomes: SourceOutcome[] = [];
  const queue = targets.entries();
  const work = async (): Promise<void> => {
    for (const [index, target] of queue) outcomes[index] = await check(target);
  };
  await Promise.all(Array.from({ length: canOverlap ? STARTED_AT_ONCE : 1 }, work));
  return combineReports(outcomes, { strict, hosts: hosts as Host[], levels });
}
