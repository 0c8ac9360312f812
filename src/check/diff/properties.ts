import { objectOr, stringOr } from "../../schema/json.ts";
import { read } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import {
  ANYTHING,
  all,
  any,
  type Constraint,
  having,
  NOTHING,
  not,
  OBJECT,
  ofKind,
  property,
} from "../../schema/solve/constraint.ts";
import { quote } from "../quote.ts";
import {
  COMPATIBLE,
  type Comparison,
  type Difference,
  toWholeValue,
  type ValueLocation,
  type VerdictWithEvidence,
} from "./comparison.ts";
import { invitesOthers } from "./declared.ts";
import { onlyIn, pointerTo, type VariantPair } from "./keywords.ts";
import { findRenamedProperties } from "./renames.ts";
import { compareCombinations, propertiesAcross, valuesAcross } from "./split.ts";
import { OTHER, onBoth, onEither, type Pair, type Side } from "./types.ts";
import { asOneVariant, type Properties, propertiesOf } from "./variants.ts";

/** One property, and what each side says of all of them. */
interface Named {
  name: string;
  label: string;
  properties: Pair<Properties>;
}

function valuesOf({ forms }: Comparison, side: Side, properties: Pair<Properties>, name: string): Constraint {
  return all(properties[side].subschemasOf(name).map(forms[side].constraintOf));
}

/** What each side asks of an object on account of one property. */
function demandsOf(comparison: Comparison, properties: Pair<Properties>, name: string): Pair<Constraint> {
  return onBoth((side) => {
    const value = property(name, valuesOf(comparison, side, properties, name));
    return all([properties[side].required.has(name) ? having(name) : ANYTHING, value]);
  });
}

/** Breaking in any case, and with a witness if one of these values gives it. */
function toBreak(comparison: Comparison, location: ValueLocation, lost: Constraint): VerdictWithEvidence {
  const { witness } = location.skips ? COMPATIBLE : comparison.verdictFor(toWholeValue(location, lost));
  return witness === undefined ? { verdict: "breaking" } : { verdict: "breaking", witness };
}

/**
 * Whether a part of the input now leaves its names to the caller. An empty `properties` alone does not say so: it is
 * what remains when the last property is removed. Nor can the arguments as a whole, which a tool reads by name.
 */
function isFreeForm({ forms, role }: Comparison, { location, variants }: VariantPair): boolean {
  if (role === "output" || !location.parent || propertiesOf(forms.after, variants.after).declared.size > 0)
    return false;
  const { nodes, keywords } = variants.after;
  const isSilent = nodes.every((node) => read(forms.after, node, "properties") === undefined);
  const isOpen = keywords.every(
    ({ keyword }) => keyword !== "additionalProperties" && keyword !== "unevaluatedProperties",
  );
  return (isSilent && isOpen) || nodes.some((node) => invitesOthers(forms.after, node));
}

/** An object that gave up its names and refuses nothing for it is one change. False if this is no such object. */
export function reportFreeForm(comparison: Comparison, match: VariantPair): boolean {
  const { location, variants, values } = match;
  if (!isFreeForm(comparison, match) || match.split) return false;
  if (propertiesOf(comparison.forms.before, variants.before).declared.size === 0) return false;
  if (comparison.solve(all([ofKind(OBJECT), values.before, not(variants.after.constraint)])) !== "none") return false;
  const text = "is now a free-form object";
  if (location.skips !== "values")
    comparison.report({ label: location.label, pointer: variants.after.pointer, text }, COMPATIBLE);
  return true;
}

/** Whether another alternative now takes the property from some who sent it. */
function hasMoved(comparison: Comparison, { variants, otherVariants }: VariantPair, name: string): boolean {
  return otherVariants.some(
    (other) =>
      propertiesOf(comparison.forms.after, other).declared.has(name) &&
      comparison.solve(all([variants.before.constraint, having(name), other.constraint])) !== "none",
  );
}

/** Breaking even where the new schema still accepts the property, since the tool no longer promises to read it. */
function reportRemovedInput(
  comparison: Comparison,
  match: VariantPair,
  name: string,
  where: Omit<Difference, "text">,
  lost: Constraint,
): void {
  const { location, variants } = match;
  const sent = all([variants.before.constraint, having(name)]);
  const isStillRead = hasMoved(comparison, match, name) || isFreeForm(comparison, match);
  if (location.skips === "names" || isStillRead || comparison.solve(sent) === "none") {
    comparison.judge(location, { ...where, text: "is no longer declared here" }, { before: lost, after: NOTHING });
    return;
  }
  const result = toBreak(comparison, location, lost);
  const text =
    "witness" in result ? "was removed" : "was removed: a caller that still sends it may be silently ignored";
  comparison.report({ ...where, text }, result);
}

/** For a property that only one side declares. */
function compareDeclaration(comparison: Comparison, match: VariantPair, { name, label, properties }: Named): void {
  const { role } = comparison;
  const isNew = properties.after.declared.has(name);
  const { declared, required } = properties[isNew ? "after" : "before"];
  const where = { label, pointer: (declared.get(name) as Subschema).pointer };
  const constraints = demandsOf(comparison, properties, name);
  const only = onlyIn(match, constraints);
  if (!isNew && role === "input") {
    reportRemovedInput(comparison, match, name, where, only.before);
    return;
  }
  let text = required.has(name) ? "is new and required" : "is new and optional";
  if (role === "output" && isNew) {
    const isForbidden = comparison.solve(all([constraints.before, having(name)])) === "none";
    text = isForbidden ? "is new, and the old schema allows no such property" : "is new";
  } else if (role === "output") text = required.has(name) ? "was removed" : "was optional, and is no longer declared";
  const verdict = comparison.judge(match.location, { ...where, text }, only);
  if (!verdict && !match.location.skips) comparison.report({ ...where, text }, COMPATIBLE);
}

function compareRequired(comparison: Comparison, match: VariantPair, { name, label, properties }: Named): void {
  const { location, variants } = match;
  const isRequired = onBoth((side) => properties[side].required.has(name));
  if (isRequired.before === isRequired.after) return;
  const only = onlyIn(
    match,
    onBoth((side) => (isRequired[side] ? having(name) : ANYTHING)),
  );
  const when = isRequired.after ? "now" : "no longer";
  const declared = properties.after.declared.get(name);
  const list = variants[isRequired.after ? "after" : "before"].keywords.find(({ keyword }) => keyword === "required");
  const difference = declared
    ? { label, pointer: declared.pointer, text: `is ${when} required` }
    : {
        label: location.label,
        pointer: list ? pointerTo(list) : location.pointer,
        text: `${when} requires ${quote(name)}`,
      };
  comparison.judge(location, difference, only);
}

function locationsOf(
  comparison: Comparison,
  { location, values, split }: VariantPair,
  { name, label, properties }: Named,
): ValueLocation[] {
  const part: ValueLocation = {
    label,
    subschemas: onBoth((side) => properties[side].subschemasOf(name)),
    pointer: properties.after.declared.get(name)?.pointer ?? location.pointer,
    parent: location,
    wrap: (constraint) => all([values[comparison.sender], having(name, constraint)]),
    isRequired: properties.before.required.has(name) || properties.after.required.has(name),
    skips: location.skips,
  };
  if (split && properties[split.side].declared.has(name)) {
    const across = valuesAcross(comparison, split, name);
    part.elsewhere = { [split.side]: across };
    const covers = (accepted: Constraint): boolean =>
      comparison.solve(all([valuesOf(comparison, comparison.sender, properties, name), not(accepted)])) === "none";
    // What one piece lacks, at any depth, the others take.
    if (
      split.side === OTHER[comparison.sender] &&
      covers(across) &&
      !covers(valuesOf(comparison, split.side, properties, name))
    )
      part.skips ??= "values";
  }
  const conditional = onBoth((side) => properties[side].conditionalSubschemasOf(name));
  if (conditional.before.length + conditional.after.length === 0) return [part];
  const subschemas = onBoth((side) => [...part.subschemas[side], ...conditional[side]]);
  const parts: ValueLocation[] = [
    { ...part, skips: "names" },
    { ...part, subschemas, skips: "values" },
  ];
  return parts.filter(({ skips }) => (location.skips ?? skips) === skips);
}

function labelOf({ label }: ValueLocation, name: string): string {
  return label ? `${label}.${name}` : name;
}

/** New names by old ones. */
function findRenames(comparison: Comparison, match: VariantPair, properties: Pair<Properties>): Map<string, string> {
  const isAnyOwn = (side: Side): boolean =>
    [...properties[side].declared.keys()].some((name) => !properties[OTHER[side]].declared.has(name));
  if (match.location.skips || !isAnyOwn("before") || !isAnyOwn("after")) return new Map();
  const lists = onBoth((side) =>
    [...properties[side].declared].map(([name, subschema]) => {
      const { nodes } = asOneVariant(comparison.forms[side], [subschema], subschema.pointer);
      const description = nodes.map(({ schema }) => stringOr(objectOr(schema).description)).find(Boolean) ?? "";
      const { id, kinds } = comparison.forms[side].constraintOf(subschema);
      return { name, description, kinds, values: id, isRequired: properties[side].required.has(name) };
    }),
  );
  return new Map([...findRenamedProperties(lists)].filter(([from]) => !hasMoved(comparison, match, from)));
}

/** One change, whatever else happened to the property's values, since no caller gets that far. Its texts are still read. */
function reportRename(
  comparison: Comparison,
  match: VariantPair,
  properties: Pair<Properties>,
  names: Pair<string>,
): ValueLocation {
  const { location } = match;
  const { pointer } = properties.after.declared.get(names.after) as Subschema;
  const lost = Object.values(names).map(
    (name) => onlyIn(match, demandsOf(comparison, properties, name))[comparison.sender],
  );
  const values = onBoth((side) => valuesOf(comparison, side, properties, names[side]));
  const isRequired = onBoth((side) => properties[side].required.has(names[side]));
  const isSame =
    comparison.solve(any([all([values.before, not(values.after)]), all([values.after, not(values.before)])])) ===
    "none";
  const text = [
    `was renamed to ${quote(names.after)}`,
    ...(isRequired.before === isRequired.after ? [] : [`is ${isRequired.after ? "now" : "no longer"} required`]),
    ...(isSame ? [] : ["allows other values"]),
  ].join(", and ");
  const telling = all([any(lost), having(names[comparison.sender])]);
  const renamed = { from: names.before, to: names.after };
  comparison.report(
    { label: labelOf(location, names.before), pointer, text },
    { ...toBreak(comparison, location, telling), renamed },
  );
  return {
    label: labelOf(location, names.after),
    subschemas: onBoth((side) => properties[side].subschemasOf(names[side])),
    pointer,
    parent: location,
    wrap: () => NOTHING,
    isRequired: isRequired.before || isRequired.after,
    skips: "values",
  };
}

/** Reports properties that came, went, were renamed or changed in being required, and returns those that both sides have. */
export function compareProperties(comparison: Comparison, match: VariantPair): ValueLocation[] {
  const properties = propertiesAcross(comparison, match);
  compareCombinations(comparison, match, properties);
  const renames = findRenames(comparison, match, properties);
  const taken = new Set(renames.values());
  const names = onEither((side) => [...properties[side].declared.keys(), ...properties[side].required]);
  return names.flatMap((name) => {
    if (taken.has(name)) return [];
    const after = renames.get(name);
    if (after !== undefined) return reportRename(comparison, match, properties, { before: name, after });
    const named = { name, label: labelOf(match.location, name), properties };
    if (properties.before.declared.has(name) !== properties.after.declared.has(name)) {
      compareDeclaration(comparison, match, named);
      return [];
    }
    compareRequired(comparison, match, named);
    return locationsOf(comparison, match, named);
  });
}
