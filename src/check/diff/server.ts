/** What a server offers beside tools. What a client names or must send can break it; what a model reads is shown. */
import { canonicalJson, getOwn, isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { LIST_KEYS, type ListKey, type ServerParts } from "../../sources/saved.ts";
import { quote } from "../quote.ts";
import { INSTRUCTIONS, idOf, LISTS, NOUNS } from "../subjects.ts";
import { nameOf } from "../view.ts";
import type { ToolChange } from "./comparison.ts";
import { type Change, OTHER, onBoth, onEither, type Pair, sortByVerdict, type Verdict } from "./types.ts";
import { describeChange, quoteAll, textsOf } from "./wording.ts";

const TEXTS = ["name", "title", "description"];

/** Some languages write null for what is not set. */
function fieldOf(objects: Pair<JsonObject>, field: string): Pair<unknown> {
  return onBoth((side) => getOwn(objects[side], field) ?? undefined);
}

function isSame({ before, after }: Pair<unknown>): boolean {
  return Bun.deepEquals(before, after);
}

/** The fields that no request depends on: all but those in `judged`. `of` ends the subject of a sentence. */
function diffOtherFields(objects: Pair<JsonObject>, judged: string[], base = "", of = ""): ToolChange[] {
  return onEither((side) => Object.keys(objects[side])).flatMap((field): ToolChange[] => {
    const values = fieldOf(objects, field);
    if (judged.includes(field) || isSame(values)) return [];
    const isText = TEXTS.includes(field);
    const message = `The ${isText ? field : `field ${quote(field)}`}${of} ${describeChange(values)}.`;
    return [{ verdict: "compatible", path: joinPointer(base, field), message, ...(isText && textsOf(values)) }];
  });
}

interface Member {
  id: string;
  /** Into the new definition, or the old one for a member that is gone. */
  path: string;
  values: Partial<Pair<JsonObject>>;
}

/** Pairs the objects of a list inside a definition by one of their fields, so that their order is no change. */
function pairMembers(entries: Pair<JsonObject>, list: string, idField: string): Member[] {
  const members = new Map<string, Member>();
  for (const side of ["before", "after"] as const) {
    const found = entries[side][list];
    for (const [index, value] of (Array.isArray(found) ? found : []).map(objectOr).entries()) {
      const id = stringOr(value[idField]) ?? "";
      const { values = {} } = members.get(id) ?? {};
      if (!values[side]) members.set(id, { id, path: `/${list}/${index}`, values: { ...values, [side]: value } });
    }
  }
  return [...members.values()];
}

function diffArgument({ id, path, values: { before, after } }: Member): ToolChange[] {
  const say = (verdict: Verdict, text: string, at = path): ToolChange[] => [
    { verdict, path: at, message: `Argument ${quote(id)} ${text}.` },
  ];
  if (!after) return say("breaking", "was removed");
  if (!before)
    return after.required ? say("breaking", "is new and required") : say("compatible", "is new and optional");
  const others = diffOtherFields({ before, after }, ["required"], path, ` of argument ${quote(id)}`);
  if (Boolean(before.required) === Boolean(after.required)) return others;
  const at = `${path}/required`;
  return [
    ...(after.required ? say("breaking", "is now required", at) : say("compatible", "is now optional", at)),
    ...others,
  ];
}

function diffPrompt(prompts: Pair<JsonObject>): ToolChange[] {
  const isList = onBoth((side) => Array.isArray(prompts[side].arguments ?? []));
  const others = diffOtherFields(prompts, ["arguments"]);
  if (isList.before && isList.after)
    return [...pairMembers(prompts, "arguments", "name").flatMap(diffArgument), ...others];
  if (isSame(fieldOf(prompts, "arguments"))) return others;
  const message = "The arguments changed, and cannot be compared, since they are not a list.";
  return [{ verdict: "unknown", path: "/arguments", message }, ...others];
}

/** A field by which clients know the entry. */
function diffAddress(values: Pair<unknown>, path: string, noun: string): ToolChange[] {
  if (isSame(values)) return [];
  const message = `The ${noun} is now ${quote(values.after)} (was ${quote(values.before)}).`;
  return [{ verdict: "breaking", path, message }];
}

function diffMimeType(types: Pair<unknown>): ToolChange[] {
  if (isSame(types)) return [];
  const { before, after } = types;
  const path = "/mimeType";
  if (before === undefined)
    return [{ verdict: "compatible", path, message: `The mime type ${quote(after)} was added.` }];
  if (after === undefined) {
    const message = `The mime type ${quote(before)} was removed, so contents may now be of any type.`;
    return [{ verdict: "unknown", path, message }];
  }
  // Parameters, such as a charset, leave it the same type.
  const essences = onBoth((side) => stringOr(types[side])?.split(";")[0]?.trim().toLowerCase());
  const verdict = isSame(essences) ? "unknown" : "breaking";
  const spelt = onBoth((side) => canonicalJson(types[side]).replaceAll(" ", "").toLowerCase());
  return isSame(spelt) ? [] : diffAddress(types, path, "mime type").map((change) => ({ ...change, verdict }));
}

function diffTemplate(templates: Pair<JsonObject>): ToolChange[] {
  return [
    ...diffAddress(fieldOf(templates, "uriTemplate"), "/uriTemplate", "URI template"),
    ...diffMimeType(fieldOf(templates, "mimeType")),
    ...diffOtherFields(templates, ["uriTemplate", "mimeType"]),
  ];
}

function diffAllowedTools(values: Pair<unknown>): ToolChange[] {
  // A tool's pattern may have spaces in its brackets: Bash(git add:*).
  const tools = onBoth((side) => {
    const text = [values[side] ?? []].flat().map((value) => stringOr(value) ?? canonicalJson(value));
    return new Set(text.join(" ").match(/[^\s,(]*\([^)]*\)?|[^\s,(]+/g));
  });
  const path = "/frontmatter/allowed-tools";
  const [more, fewer] = [[...tools.after.difference(tools.before)], [...tools.before.difference(tools.after)]];
  if (more.length > 0)
    return [{ verdict: "unknown", path, message: `The skill now asks to use ${quoteAll(more)} without approval.` }];
  const message = `The skill no longer asks to use ${quoteAll(fewer)} without approval.`;
  return fewer.length > 0 ? [{ verdict: "compatible", path, message }] : [];
}

function diffFiles(skills: Pair<JsonObject>): ToolChange[] {
  const path = "/resources";
  const isListed = onBoth((side) => Array.isArray(skills[side].resources));
  if (isListed.before && isListed.after) {
    return pairMembers(skills, "resources", "uri").flatMap(({ id, path, values: { before, after } }): ToolChange[] => {
      const message = `The file ${quote(id)} ${describeChange({ before, after })}.`;
      return isSame({ before, after }) ? [] : [{ verdict: "compatible", path, message }];
    });
  }
  if (isSame(fieldOf(skills, "resources"))) return [];
  if (isListed.after) return [{ verdict: "compatible", path, message: "The files are now listed, with digests." }];
  return [{ verdict: "unknown", path, message: "The files are not listed, so a change in them cannot be seen." }];
}

function diffSkill(skills: Pair<JsonObject>): ToolChange[] {
  const frontmatter = onBoth((side) => objectOr(skills[side].frontmatter));
  const moved = diffAddress(fieldOf(skills, "uri"), "/uri", "URI");
  return [
    ...moved,
    ...diffAddress(fieldOf(frontmatter, "name"), "/frontmatter/name", "name"),
    ...diffAllowedTools(fieldOf(frontmatter, "allowed-tools")),
    ...diffOtherFields(frontmatter, ["name", "allowed-tools"], "/frontmatter"),
    // Every file moves with its skill.
    ...(moved.length > 0 ? [] : diffFiles(skills)),
    ...diffOtherFields(skills, ["uri", "frontmatter", "resources"]),
  ];
}

const DIFFERS = { prompts: diffPrompt, resourceTemplates: diffTemplate, skills: diffSkill };

/** All the entries of one id. A client gets the first. */
function diffEntries(key: ListKey, id: string, entries: Pair<unknown[]>): ToolChange[] {
  const noun = NOUNS[LISTS[key].type];
  const distinct = onBoth((side) => [...new Set(entries[side].map(canonicalJson))].sort());
  if (isSame(distinct)) return [];
  const path = `/${LISTS[key].idField}`;
  if (id === "") {
    const message = `Entries without a ${quote(path.slice(1))} changed, and cannot be compared.`;
    return [{ verdict: "unknown", path, message }];
  }
  if (entries.after.length === 0) return [{ verdict: "breaking", path: "", message: `The ${noun} was removed.` }];
  if (entries.before.length === 0) return [{ verdict: "compatible", path: "", message: `The ${noun} is new.` }];
  const changes = DIFFERS[key](onBoth((side) => objectOr(entries[side][0])));
  if (distinct.before.length > 1 || distinct.after.length > 1) {
    const message = `Different ${noun}s share this. The first was compared, but a client may use another.`;
    changes.push({ verdict: "unknown", path, message });
  }
  return sortByVerdict(changes);
}

function diffList(key: ListKey, lists: Pair<unknown[]>): Change[] {
  const byId = onBoth((side) => Map.groupBy(lists[side], (entry) => idOf(key, entry)));
  // One that is gone and one that is new, under a name that no other of them has, are one that has moved.
  const loneIds = onBoth((side) => {
    const other = byId[OTHER[side]];
    const lone = [...byId[side]].filter(([id]) => id !== "" && !other.has(id));
    return Map.groupBy(lone, ([, [entry]]) => nameOf(key === "skills" && isObject(entry) ? entry.frontmatter : entry));
  });
  for (const [name, [gone, ...moreGone]] of loneIds.before) {
    const [fresh, ...moreFresh] = loneIds.after.get(name) ?? [];
    if (name === "" || !gone || !fresh || moreGone.length + moreFresh.length > 0) continue;
    byId.before.delete(gone[0]);
    byId.before.set(fresh[0], gone[1]);
  }
  return onEither((side) => byId[side].keys())
    .sort()
    .flatMap((id) => {
      const entries = onBoth((side) => byId[side].get(id) ?? []);
      const subject = { type: LISTS[key].type, name: id || undefined };
      return diffEntries(key, id, entries).map((change) => ({ tool: "", subject, ...change }));
    });
}

function diffInstructions({ before, after }: Pair<ServerParts["instructions"]>): Change[] {
  const texts = { before: before || undefined, after: after || undefined };
  if (before === undefined || after === undefined || isSame(texts)) return [];
  const message = `The instructions ${describeChange(texts).replace("was", "were")}.`;
  return [{ tool: "", subject: INSTRUCTIONS, verdict: "compatible", path: "", message, ...textsOf(texts) }];
}

/** What either side has not recorded is no change. */
export function diffServerParts(parts: Pair<ServerParts>): Change[] {
  const inLists = LIST_KEYS.flatMap((key) => {
    const { before, after } = onBoth((side) => parts[side][key]);
    return before && after ? diffList(key, { before, after }) : [];
  });
  return [...diffInstructions(onBoth((side) => parts[side].instructions)), ...inLists];
}
