/** The keywords that the validator does not act on: descriptions, defaults, extensions and unchecked formats. */

import { canonicalJson, isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { type Document, isConstraint, isInForce } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { all } from "../../schema/solve/constraint.ts";
import { FORMATS } from "../../schema/solve/formats.ts";
import { STRUCTURE } from "../../schema/solve/normal-form.ts";
import { quote } from "../quote.ts";
import { COMPATIBLE, type Comparison, UNKNOWN, type ValueLocation } from "./comparison.ts";
import { OTHER, onBoth, onEither, type Pair } from "./types.ts";
import { nowHas, textsOf } from "./wording.ts";

interface Annotation {
  keyword: string;
  value: unknown;
  json: string;
  pointer: string;
}

/** Someone's validator may act on these although ours does not, as it may on another dialect's constraints. */
const CONTENT_KEYWORDS = ["contentEncoding", "contentMediaType", "contentSchema"];

const SIZED_FORMAT = /^(u?int)(\d+)$/;
const ROOMY_FORMATS: unknown[] = ["int64", "double"];

function annotationsIn(document: Document, { schema, pointer }: Subschema): Annotation[] {
  if (!isObject(schema)) return [];
  return Object.entries(schema).flatMap(([keyword, value]) => {
    const isChecked = isInForce(document.dialect, schema, keyword) && (keyword !== "format" || FORMATS.has(value));
    if (isChecked || value === undefined || keyword === "$schema" || STRUCTURE.test(keyword)) return [];

    return [{ keyword, value, json: canonicalJson(value), pointer: joinPointer(pointer, keyword) }];
  });
}

/** Annotations are matched by content first, since inlining and reordering move them. */
function changedAnnotations(annotations: Pair<Annotation[]>): Pair<Annotation | undefined>[] {
  const left = onBoth((side) =>
    annotations[side].filter(({ json }) => !annotations[OTHER[side]].some((other) => other.json === json)),
  );
  const pairs = left.after.map((after): Pair<Annotation | undefined> => {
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
function findRisk(
  comparison: Comparison,
  location: ValueLocation,
  keyword: string,
  values: Pair<unknown>,
): string | undefined {
  const { role, sender } = comparison;
  const acceptor = OTHER[sender];
  if (keyword === "default") {
    const wasUsed = role === "input" && values.before !== undefined && !location.isRequired;
    return wasUsed ? "a caller that leaves it out may get other behaviour" : undefined;
  }
  if (keyword === "x-mcp-header") {
    return role === "input" && values.after !== undefined ? "over HTTP, callers must send that header" : undefined;
  }
  // Every safe integer fits the one, and every number that JavaScript has the other.
  if (keyword === "format" && values[sender] === undefined && ROOMY_FORMATS.includes(values[acceptor]))
    return undefined;
  const isTighter =
    values[acceptor] !== undefined &&
    (CONTENT_KEYWORDS.includes(keyword) || isConstraint(keyword)) &&
    !(keyword === "format" && isWiderFormat(values[sender], values[acceptor]));
  return isTighter ? "the schema does not enforce this, but the other end may" : undefined;
}

function differsOnNull({ holds, forms }: Comparison, { subschemas }: ValueLocation): boolean {
  const takesNull = onBoth((side) => holds(all(subschemas[side].map(forms[side].constraintOf)), null));
  return takesNull.before !== takesNull.after;
}

export function compareAnnotations(comparison: Comparison, location: ValueLocation, nodes: Pair<Subschema[]>): void {
  const groups = onBoth((side) => {
    const annotations = nodes[side].flatMap((node) => annotationsIn(comparison.forms[side], node));
    return Map.groupBy(annotations, ({ keyword }) => keyword);
  });
  for (const keyword of onEither((side) => groups[side].keys())) {
    const annotations = onBoth((side) => groups[side].get(keyword) ?? []);
    for (const pair of changedAnnotations(annotations)) {
      const side = pair.after ? "after" : "before";
      const annotation = pair[side] as Annotation;
      const values = onBoth((one) => pair[one]?.value);
      // Generators write this for an optional nullable property, and it says no more than leaving it out.
      if (keyword === "default" && (values.before ?? values.after ?? null) === null) continue;
      // That is a change of the values, and is reported as one.
      if (keyword === "nullable" && differsOnNull(comparison, location)) continue;
      const risk = findRisk(comparison, location, keyword, values);
      // An annotation that came or went with a whole branch or definition is not reported separately.
      const hasCounterpart = nodes[OTHER[side]].some(
        ({ pointer }) => joinPointer(pointer, keyword) === annotation.pointer,
      );
      const isOnOwnNode = location.subschemas[side].some(
        ({ pointer }) => joinPointer(pointer, keyword) === annotation.pointer,
      );
      const isOnlyOne = annotations[side].length === 1;
      if (!(pair.before && pair.after) && !hasCounterpart && !isOnOwnNode && !isOnlyOne && !risk) continue;
      const where = { label: location.label, pointer: annotation.pointer };
      if (keyword === "description" || keyword === "title") {
        const text = `${pair.before ? (pair.after ? "has a changed" : "no longer has a") : "now has a"} ${keyword}`;
        comparison.report({ ...where, text }, { ...COMPATIBLE, ...textsOf(values) });
      } else {
        const text = nowHas(onBoth((one) => pair[one] && `${keyword} ${quote(values[one])}`));
        comparison.report({ ...where, text: risk ? `${text}: ${risk}` : text }, risk ? UNKNOWN : COMPATIBLE);
      }
    }
  }
}
