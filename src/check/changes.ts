/** Compares two sources on what both have recorded, as a client with the same capabilities sees them. */
import { hasNewerDetails, withoutNewerDetails } from "../core/details.ts";
import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { hideInDefinition, hideInJson } from "../core/secrets.ts";
import type { Listing } from "../core/source.ts";
import type { SourceOptions } from "../sources/options.ts";
import type { ServerParts } from "../sources/saved.ts";
import { definitionsOf, withoutSecrets } from "./compare.ts";
import { type Contract, PART_NAMES, redactParts } from "./contract.ts";
import { diffTools } from "./diff/index.ts";
import { diffServerParts } from "./diff/server.ts";
import { type Change, OTHER, onBoth, onEither, type Pair, type Side } from "./diff/types.ts";
import { quoteAll } from "./diff/wording.ts";
import { type FileLocation, locate } from "./locate.ts";
import { LISTS } from "./subjects.ts";
import { nameOf } from "./view.ts";

export interface Compared extends Contract {
  /** Opens the source once more, with these options on top of its own. */
  listAgain(options: SourceOptions): Promise<Listing>;
}

const SIDES: Side[] = ["before", "after"];

/** How toolpane 0.1.0 listed a server. Its snapshots do not say what was declared. */
const FIRST_CLIENT: SourceOptions = {
  capabilities: { elicitation: { form: {}, url: {} } },
  declaresExactly: true,
  roots: undefined,
};

const TAKE_AGAIN = "Take the snapshot again.";

function isUndeclared({ savedIn, declared }: Contract): boolean {
  return savedIn !== undefined && declared === undefined;
}

function findDiffering(before: unknown[], after: unknown[]): string[] {
  return [...new Set(diffTools(before, after).map(({ tool }) => tool))];
}

/**
 * The server's tools as the client that saved the list would see them. That was most likely toolpane 0.1.0, unless
 * today's list is the closer to it.
 */
async function listAsSaved(server: Compared, current: unknown[], saved: unknown[], file: string): Promise<unknown[]> {
  const listing = await server.listAgain(FIRST_CLIENT).catch((error) => {
    if (!(error instanceof ToolpaneError) || error.code === "cancelled") throw error;
    log("warn", `${file} may show changes only because it was saved with fewer capabilities. ${error.message}`);
  });
  if (!listing) return current;
  const fewer = definitionsOf(listing).map((definition) => hideInJson(definition, hideInDefinition, Infinity));
  if (findDiffering(saved, current).length < findDiffering(saved, fewer).length) return current;
  const differing = findDiffering(fewer, current);
  if (differing.length > 0) {
    const message = `${file} was saved with fewer client capabilities, and is compared with what such a client sees. That leaves out how others see ${quoteAll(differing)}. ${TAKE_AGAIN}`;
    log("warn", message);
  }
  return fewer;
}

/** Why a tool may be on one side alone although the server is the same, if there is such a reason. */
function explainVisibility(sides: Pair<Compared>): { side: Side; reason: string } | undefined {
  for (const side of SIDES) {
    const [own, other] = [sides[side], sides[OTHER[side]]];
    const age = side === "before" ? "old" : "new";
    if (own.savedIn !== undefined && own.declared && isUndeclared(other)) {
      return { side, reason: `Only the ${age} list is known to be taken with all client capabilities` };
    }
    if (own.declared?.includes("roots") && other.declared?.includes("roots") === false) {
      return { side, reason: `Only the ${age} list was taken with --root` };
    }
  }
  return undefined;
}

/** A list that was saved without a single detail may be from toolpane 0.1.0, which kept none. */
function diffAsRecorded(saved: Contract, { before, after }: Pair<unknown[]>): Change[] {
  if (!isUndeclared(saved) || before.some(hasNewerDetails)) return diffTools(before, after);
  const byName = new Map(before.map((tool) => [nameOf(tool), tool]));
  return diffTools(
    before,
    after.map((tool) => withoutNewerDetails(tool, byName.get(nameOf(tool)))),
  );
}

async function compareTools(sides: Pair<Compared>): Promise<Change[]> {
  const tools = onBoth((side) => definitionsOf(withoutSecrets(sides[side].listing)));
  if (isUndeclared(sides.before) && !tools.before.some(hasNewerDetails) && tools.after.some(hasNewerDetails)) {
    const names = "versions, metadata, dependencies, cache hints";
    log("warn", `Not compared, since ${sides.before.label} does not record them: ${names}. ${TAKE_AGAIN}`);
  }
  let changes = diffAsRecorded(sides.before, tools);
  const live = SIDES.find(
    (side) => sides[side].declared && sides[side].savedIn === undefined && isUndeclared(sides[OTHER[side]]),
  );
  if (live && changes.length > 0) {
    tools[live] = await listAsSaved(sides[live], tools[live], tools[OTHER[live]], sides[OTHER[live]].label);
    changes = diffAsRecorded(sides.before, tools);
  }
  const visibility = explainVisibility(sides);
  if (!visibility) return changes;
  const elsewhere = new Set(tools[OTHER[visibility.side]].map(nameOf));
  const note = ` ${visibility.reason}, which can reveal tools.`;
  return changes.map((change) =>
    change.path === "" && !elsewhere.has(change.tool) ? { ...change, message: change.message + note } : change,
  );
}

/** A list that one side has and the other failed to give may be gone, so `--strict` must not pass. */
function findUnread(sides: Pair<Compared>): Change[] {
  return onEither((side) =>
    sides[side].unread
      .filter(({ key }) => sides[OTHER[side]].parts[key]?.length)
      .map(({ key, reason }): Change => {
        const message = `The ${PART_NAMES[key]} cannot be compared. ${reason}`;
        return { tool: "", subject: { type: LISTS[key].type }, verdict: "unknown", path: "", message };
      }),
  );
}

function warnOfUnrecorded({ parts, savedIn, label }: Contract, other: ServerParts): void {
  const keys = Object.keys(PART_NAMES) as (keyof ServerParts)[];
  const names = keys.filter((key) => parts[key] === undefined && other[key]?.length).map((key) => PART_NAMES[key]);
  if (savedIn === undefined || names.length === 0) return;
  log("warn", `Not compared, since ${label} does not record them: ${names.join(", ")}. ${TAKE_AGAIN}`);
}

/** The changes between two sources, each placed in the new one, or in the old one if what it is about is gone. */
export async function compareContracts(sides: Pair<Compared>): Promise<(Change & FileLocation)[]> {
  const changes = [
    ...(await compareTools(sides)),
    ...diffServerParts(onBoth((side) => redactParts(sides[side].parts))),
    ...findUnread(sides),
  ];
  for (const side of SIDES) warnOfUnrecorded(sides[side], sides[OTHER[side]].parts);
  return locate(locate(changes, sides.after), sides.before);
}
