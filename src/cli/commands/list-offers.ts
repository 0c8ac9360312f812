/** `list --resources`, `--prompts` and `--skills`. */
import { ToolpaneError } from "../../core/errors.ts";
import { isObject, type JsonObject, stringOr } from "../../schema/json.ts";
import type { listOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { descriptionOf, keyOf, type ListName, listOffered } from "../session/offers.ts";
import { withSession } from "../session/session.ts";
import { joinLines, tableWidth } from "../terminal/layout.ts";
import { wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson, toOneLine } from "../terminal/style.ts";
import { formatTable } from "../terminal/tool-views.ts";

/** The headings of the first and the last column. */
const HEADINGS = { resources: ["URI", "TYPE"], prompts: ["NAME", "ARGUMENTS"], skills: ["NAME", "FILES"] } as const;

export type OfferKind = keyof typeof HEADINGS;

function detailOf(kind: OfferKind, { mimeType, arguments: args, resources }: JsonObject): string {
  if (kind === "resources") return stringOr(mimeType) ?? "";
  if (kind === "skills") return Array.isArray(resources) ? String(resources.length) : (stringOr(resources) ?? "");
  const declared = Array.isArray(args) ? args.filter(isObject) : [];
  return declared.map(({ name, required }) => (required === true ? String(name) : `[${name}]`)).join(" ");
}

export async function listOffers(
  invocation: Invocation<typeof listOptions>,
  kinds: readonly OfferKind[],
): Promise<number> {
  const { format, tag, prefix = "" } = invocation.settings;
  const kind = kinds[0] as OfferKind;
  if (kinds.length > 1) throw new ToolpaneError("usage", `Give only one of --${kinds.join(" and --")}.`);
  if (tag.length > 0 && invocation.scopes.get("tag") === "command")
    throw new ToolpaneError("usage", `--tag is for tools, since ${kind} have no tags.`);
  const names: ListName[] = kind === "resources" ? [kind, "resourceTemplates"] : [kind];
  // One that is shared with other commands is meant for the tools.
  const start = invocation.scopes.get("prefix") === "command" ? prefix : "";
  const lists = await withSession(
    invocation,
    (runtime) =>
      Promise.all(
        names.map(async (name) => {
          const entries = await listOffered(runtime, name);
          return [name, entries.filter((entry) => keyOf(name, entry).startsWith(start))] as const;
        }),
      ),
    { callers: "local" },
  );
  if (!wantsTable(format)) {
    await writeOut(joinLines([highlightJson(lists.flatMap(([, entries]) => entries))]));
    return 0;
  }
  const rows = lists.flatMap(([name, entries]) =>
    entries.map((entry) => [keyOf(name, entry), toOneLine(descriptionOf(entry)), detailOf(kind, entry)] as const),
  );
  const empty = toOneLine(`No ${kind} found${start && ` starting with ${start}`}.`);
  await writeOut(joinLines(rows.length > 0 ? formatTable(HEADINGS[kind], rows, tableWidth()) : [empty]));
  return 0;
}
