import type { Subschema } from "../../schema/resolve.ts";
import { ANYTHING, all, having, NOTHING, property, type Rule } from "../../schema/solve/rule.ts";
import { quote } from "../quote.ts";
import { COMPATIBLE, type Comparison, type Difference, lift, type Spot } from "./comparison.ts";
import { type Match, onlyIn, pointerTo } from "./keywords.ts";
import { onBoth, onEither, type Pair } from "./pair.ts";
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
  match: Match,
  name: string,
  where: Omit<Difference, "text">,
  lost: Rule,
): void {
  const { spot, variants, rivals } = match;
  const sent = all([variants.before.rule, having(name)]);
  const hasMoved = rivals.some(
    (rival) =>
      propertiesOf(comparison.forms.after, rival).declared.has(name) &&
      comparison.solve(all([sent, rival.rule])) !== "none",
  );
  const isFreeForm = spot.parent !== undefined && variants.after.rule === ANYTHING;
  if (spot.skips === "names" || hasMoved || isFreeForm || comparison.solve(sent) === "none") {
    comparison.judge(spot, { ...where, text: "is no longer declared here" }, { before: lost, after: NOTHING });
    return;
  }
  const { witness } = spot.skips ? COMPATIBLE : comparison.rule(lift(spot, lost));
  const text =
    witness === undefined ? "was removed: a caller that still sends it may be silently ignored" : "was removed";
  comparison.report(
    { ...where, text },
    witness === undefined ? { verdict: "breaking" } : { verdict: "breaking", witness },
  );
}

/** For a property that only one side declares. */
function compareDeclaration(comparison: Comparison, match: Match, { name, label, properties }: Named): void {
  const { forms, role } = comparison;
  const isNew = properties.after.declared.has(name);
  const { declared, required } = properties[isNew ? "after" : "before"];
  const where = { label, pointer: (declared.get(name) as Subschema).pointer };
  const rules = onBoth((side) => {
    const value = property(name, all(properties[side].placesOf(name).map(forms[side].ruleOf)));
    return all([properties[side].required.has(name) ? having(name) : ANYTHING, value]);
  });
  const only = onlyIn(match, rules);
  if (!isNew && role === "input") {
    reportRemovedInput(comparison, match, name, where, only.before);
    return;
  }
  let text = required.has(name) ? "is new and required" : "is new and optional";
  if (role === "output" && isNew) {
    const isForbidden = comparison.solve(all([rules.before, having(name)])) === "none";
    text = isForbidden ? "is new, and the old schema allows no such property" : "is new";
  } else if (role === "output") text = required.has(name) ? "was removed" : "was optional, and is no longer declared";
  const verdict = comparison.judge(match.spot, { ...where, text }, only);
  if (!verdict && !match.spot.skips) comparison.report({ ...where, text }, COMPATIBLE);
}

function compareRequired(comparison: Comparison, match: Match, { name, label, properties }: Named): void {
  const { spot, variants } = match;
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
    : { label: spot.label, pointer: list ? pointerTo(list) : spot.pointer, text: `${when} requires ${quote(name)}` };
  comparison.judge(spot, difference, only);
}

function spotsOf(comparison: Comparison, { spot, values }: Match, { name, label, properties }: Named): Spot[] {
  const part: Spot = {
    label,
    places: onBoth((side) => properties[side].placesOf(name)),
    pointer: properties.after.declared.get(name)?.pointer ?? spot.pointer,
    parent: spot,
    wrap: (rule) => all([values[comparison.sender], having(name, rule)]),
    isRequired: properties.after.required.has(name),
    skips: spot.skips,
  };
  const conditional = onBoth((side) => properties[side].conditionalPlacesOf(name));
  if (conditional.before.length + conditional.after.length === 0) return [part];
  const places = onBoth((side) => [...part.places[side], ...conditional[side]]);
  const parts: Spot[] = [
    { ...part, skips: "names" },
    { ...part, places, skips: "values" },
  ];
  return parts.filter(({ skips }) => (spot.skips ?? skips) === skips);
}

/** Reports properties that came, went or changed in being required, and returns those that both sides have. */
export function compareProperties(comparison: Comparison, match: Match): Spot[] {
  const properties = onBoth((side) => propertiesOf(comparison.forms[side], match.variants[side]));
  const names = onEither((side) => [...properties[side].declared.keys(), ...properties[side].required]);
  return names.flatMap((name) => {
    const named = { name, label: match.spot.label ? `${match.spot.label}.${name}` : name, properties };
    if (properties.before.declared.has(name) !== properties.after.declared.has(name)) {
      compareDeclaration(comparison, match, named);
      return [];
    }
    compareRequired(comparison, match, named);
    return spotsOf(comparison, match, named);
  });
}
