/** The keywords that the validator does not act on: descriptions, defaults, remarks and unchecked formats. */

import { canonicalJson, isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { type Document, isConstraint, isInForce } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { FORMATS } from "../../schema/solve/formats.ts";
import { NO } from "../../schema/solve/holds.ts";
import { STRUCTURE } from "../../schema/solve/normal-form.ts";
import { all } from "../../schema/solve/rule.ts";
import { quote } from "../quote.ts";
import { COMPATIBLE, type Comparison, type Spot, UNKNOWN } from "./comparison.ts";
import { OTHER, onBoth, onEither, type Pair } from "./pair.ts";
import { nowHas, textsOf } from "./wording.ts";

interface Note {
  keyword: string;
  value: unknown;
  json: string;
  pointer: string;
}

/** Someone's validator may act on these although ours does not, as it may on another dialect's constraints. */
const CONTENT_KEYWORDS = ["contentEncoding", "contentMediaType", "contentSchema"];

const SIZED_FORMAT = /^(u?int)(\d+)$/;

function notesIn(document: Document, { schema, pointer }: Subschema): Note[] {
  if (!isObject(schema)) return [];
  return Object.entries(schema).flatMap(([keyword, value]) => {
    const isChecked = isInForce(document.dialect, schema, keyword) && (keyword !== "format" || FORMATS.has(value));
    if (isChecked || value === undefined || keyword === "$schema" || STRUCTURE.test(keyword)) return [];

    return [{ keyword, value, json: canonicalJson(value), pointer: joinPointer(pointer, keyword) }];
  });
}

/** Notes are matched by content first, since inlining and reordering move them. */
function changedNotes(notes: Pair<Note[]>): Pair<Note | undefined>[] {
  const left = onBoth((side) =>
    notes[side].filter(({ json }) => !notes[OTHER[side]].some((other) => other.json === json)),
  );
  const pairs = left.after.map((after): Pair<Note | undefined> => {
    const index = Math.max(
      0,
      left.before.findIndex(({ pointer }) => pointer === after.pointer),
    );
    return { before: left.before.splice(index, 1)[0], after };
  });
  return [...pairs, ...left.before.map((before) => ({ before, after: undefined }))];
}

function isWiderFormat(narrow: unknown, wide: unknown): boolean {
  const [from, to] = [SIZED_FORMAT.exec(`${narrow}`), SIZED_FORMAT.exec(`${wide}`)];
  return from && to ? from[1] === to[1] && Number(from[2]) < Number(to[2]) : narrow === "float" && wide === "double";
}

/** Why the change might matter to a caller although no value shows it, if it might. */
function findDoubt(comparison: Comparison, spot: Spot, keyword: string, values: Pair<unknown>): string | undefined {
  const { role, sender, forms } = comparison;
  const acceptor = OTHER[sender];
  if (keyword === "default") {
    const wasUsed = role === "input" && values.before !== undefined && !spot.isRequired;
    return wasUsed ? "a caller that leaves it out may get other behaviour" : undefined;
  }
  if (keyword === "x-mcp-header") {
    return role === "input" && values.after !== undefined ? "over HTTP, callers must send that header" : undefined;
  }
  const isTighter =
    keyword === "nullable"
      ? values[sender] === true && comparison.holds(all(spot.places[acceptor].map(forms[acceptor].ruleOf)), null) === NO
      : values[acceptor] !== undefined &&
        (CONTENT_KEYWORDS.includes(keyword) || isConstraint(keyword)) &&
        !(keyword === "format" && isWiderFormat(values[sender], values[acceptor]));
  return isTighter ? "the schema does not enforce this, but the other end may" : undefined;
}

export function compareNotes(comparison: Comparison, spot: Spot, nodes: Pair<Subschema[]>): void {
  const groups = onBoth((side) => {
    const notes = nodes[side].flatMap((node) => notesIn(comparison.forms[side], node));
    return Map.groupBy(notes, ({ keyword }) => keyword);
  });
  for (const keyword of onEither((side) => groups[side].keys())) {
    const notes = onBoth((side) => groups[side].get(keyword) ?? []);
    for (const pair of changedNotes(notes)) {
      const side = pair.after ? "after" : "before";
      const note = pair[side] as Note;
      const values = onBoth((one) => pair[one]?.value);
      // Generators write this for an optional nullable property, and it says no more than leaving it out.
      if (keyword === "default" && (values.before ?? values.after ?? null) === null) continue;
      const doubt = findDoubt(comparison, spot, keyword, values);
      // A remark that came or went with a whole branch or definition is no news of its own.
      const hasTwin = nodes[OTHER[side]].some(({ pointer }) => joinPointer(pointer, keyword) === note.pointer);
      const isOnOwnNode = spot.places[side].some(({ pointer }) => joinPointer(pointer, keyword) === note.pointer);
      const isOnlyOne = notes[side].length === 1;
      if (!(pair.before && pair.after) && !hasTwin && !isOnOwnNode && !isOnlyOne && !doubt) continue;
      const where = { label: spot.label, pointer: note.pointer };
      if (keyword === "description" || keyword === "title") {
        const text = `${pair.before ? (pair.after ? "has a changed" : "no longer has a") : "now has a"} ${keyword}`;
        comparison.report({ ...where, text }, { ...COMPATIBLE, ...textsOf(values) });
      } else {
        const text = nowHas(onBoth((one) => pair[one] && `${keyword} ${quote(values[one])}`));
        comparison.report({ ...where, text: doubt ? `${text}: ${doubt}` : text }, doubt ? UNKNOWN : COMPATIBLE);
      }
    }
  }
}
