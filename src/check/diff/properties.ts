import type { Subschema } from "../../schema/resolve.ts";
import { ANYTHING, all, type Constraint, having, NOTHING, property } from "../../schema/solve/constraint.ts";
import { quote } from "../quote.ts";
import { COMPATIBLE, type Comparison, type Difference, toWholeValue, type ValueLocation } from "./comparison.ts";
import { onlyIn, pointerTo, type VariantPair } from "./keywords.ts";
import { onBoth, onEither, type Pair } from "./types.ts";
import { type Properties, propertiesOf } from "./variants.ts";

/** One property, and what each side says of all of them. */
interface Named {
  name: string;
  label: string;
  properties: Pair<Properties>;
}

/** Breaking even where the new schema still accepts the property, since the tool no longer promises to read it. */
function reportRemovedInput(
  comparison: Comparison,
  match: VariantPair,
  name: string,
  where: Omit<Difference, "text">,
  lost: Constraint,
): void {
  const { location, variants, otherVariants } = match;
  const sent = all([variants.before.constraint, having(name)]);
  const hasMoved = otherVariants.some(
    (other) =>
      propertiesOf(comparison.forms.after, other).declared.has(name) &&
      comparison.solve(all([sent, other.constraint])) !== "none",
  );
  const isFreeForm = location.parent !== undefined && variants.after.constraint === ANYTHING;
  if (location.skips === "names" || hasMoved || isFreeForm || comparison.solve(sent) === "none") {
    comparison.judge(location, { ...where, text: "is no longer declared here" }, { before: lost, after: NOTHING });
    return;
  }
  const { witness } = location.skips ? COMPATIBLE : comparison.verdictFor(toWholeValue(location, lost));
  const text =
    witness === undefined ? "was removed: a caller that still sends it may be silently ignored" : "was removed";
  comparison.report(
    { ...where, text },
    witness === undefined ? { verdict: "breaking" } : { verdict: "breaking", witness },
  );
}

/** For a property that only one side declares. */
function compareDeclaration(comparison: Comparison, match: VariantPair, { name, label, properties }: Named): void {
  const { forms, role } = comparison;
  const isNew = properties.after.declared.has(name);
  const { declared, required } = properties[isNew ? "after" : "before"];
  const where = { label, pointer: (declared.get(name) as Subschema).pointer };
  const constraints = onBoth((side) => {
    const value = property(name, all(properties[side].subschemasOf(name).map(forms[side].constraintOf)));
    return all([properties[side].required.has(name) ? having(name) : ANYTHING, value]);
  });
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
  { location, values }: VariantPair,
  { name, label, properties }: Named,
): ValueLocation[] {
  const part: ValueLocation = {
    label,
    subschemas: onBoth((side) => properties[side].subschemasOf(name)),
    pointer: properties.after.declared.get(name)?.pointer ?? location.pointer,
    parent: location,
    wrap: (constraint) => all([values[comparison.sender], having(name, constraint)]),
    isRequired: properties.after.required.has(name),
    skips: location.skips,
  };
  const conditional = onBoth((side) => properties[side].conditionalSubschemasOf(name));
  if (conditional.before.length + conditional.after.length === 0) return [part];
  const subschemas = onBoth((side) => [...part.subschemas[side], ...conditional[side]]);
  const parts: ValueLocation[] = [
    { ...part, skips: "names" },
    { ...part, subschemas, skips: "values" },
  ];
  return parts.filter(({ skips }) => (location.skips ?? skips) === skips);
}

/** Reports properties that came, went or changed in being required, and returns those that both sides have. */
export function compareProperties(comparison: Comparison, match: VariantPair): ValueLocation[] {
  const properties = onBoth((side) => propertiesOf(comparison.forms[side], match.variants[side]));
  const names = onEither((side) => [...properties[side].declared.keys(), ...properties[side].required]);
  return names.flatMap((name) => {
    const named = { name, label: match.location.label ? `${match.location.label}.${name}` : name, properties };
    if (properties.before.declared.has(name) !== properties.after.declared.has(name)) {
      compareDeclaration(comparison, match, named);
      return [];
    }
    compareRequired(comparison, match, named);
    return locationsOf(comparison, match, named);
  });
}
