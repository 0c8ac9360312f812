import type { Place } from "../../schema/solve/document.ts";
import { ANYTHING, all, having, NOTHING, property, type Rule } from "../../schema/solve/rule.ts";
import { COMPATIBLE, type Comparison, type Difference, type Spot } from "./comparison.ts";
import { type Match, onlyIn, pointerTo } from "./keywords.ts";
import { onBoth, onEither, type Pair } from "./pair.ts";
import { type Properties, propertiesOf } from "./variants.ts";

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
  const isFreeForm = variants.after.rule === ANYTHING;
  if (spot.skips === "names" || hasMoved || isFreeForm || comparison.solve(sent) === "none") {
    comparison.judge(spot, { ...where, text: "is no longer declared here" }, { before: lost, after: NOTHING });
    return;
  }
  const { witness } = spot.skips ? COMPATIBLE : comparison.rule(spot.lift(lost));
  const text =
    witness === undefined ? "was removed: a caller that still sends it may be silently ignored" : "was removed";
  comparison.report(
    { ...where, text },
    witness === undefined ? { verdict: "breaking" } : { verdict: "breaking", witness },
  );
}

/** For a property that only one side declares. */
function compareDeclaration(
  comparison: Comparison,
  match: Match,
  name: string,
  label: string,
  properties: Pair<Properties>,
): void {
  const { forms, role } = comparison;
  const isNew = properties.after.declared.has(name);
  const { declared, required } = properties[isNew ? "after" : "before"];
  const where = { label, pointer: (declared.get(name) as Place).pointer };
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

/** Reports properties that came, went or changed in being required, and returns those that both sides have. */
export function compareProperties(comparison: Comparison, match: Match): Spot[] {
  const { spot, variants, values } = match;
  const properties = onBoth((side) => propertiesOf(comparison.forms[side], variants[side]));
  return onEither((side) => [...properties[side].declared.keys(), ...properties[side].required]).flatMap(
    (name): Spot[] => {
      const label = spot.label ? `${spot.label}.${name}` : name;
      const declared = onBoth((side) => properties[side].declared.get(name));
      if (!declared.before !== !declared.after) {
        compareDeclaration(comparison, match, name, label, properties);
        return [];
      }
      const isRequired = onBoth((side) => properties[side].required.has(name));
      const list = [...variants.after.keywords, ...variants.before.keywords].find(
        ({ keyword }) => keyword === "required",
      );
      const pointer = declared.after?.pointer ?? (list ? pointerTo(list) : spot.pointer);
      if (isRequired.before !== isRequired.after) {
        const text = isRequired.after ? "is now required" : "is no longer required";
        const rules = onBoth((side) => (isRequired[side] ? having(name) : ANYTHING));
        // Names that are required without being declared share one pointer, so the text must tell them apart.
        comparison.judge(
          spot,
          declared.after
            ? { label, pointer, text }
            : {
                label: spot.label,
                pointer,
                text: `${isRequired.after ? "now" : "no longer"} requires ${JSON.stringify(name)}`,
              },
          onlyIn(match, rules),
        );
      }
      const places = onBoth((side) => properties[side].placesOf(name));
      const lift = (rule: Rule): Rule => spot.lift(all([values[comparison.sender], having(name, rule)]));
      const part: Spot = { label, places, pointer, lift, isRequired: isRequired.after, skips: spot.skips };
      const possible = onBoth((side) => [...places[side], ...properties[side].conditionalPlacesOf(name)]);
      if (possible.before.length === places.before.length && possible.after.length === places.after.length)
        return [part];
      const parts: Spot[] = [
        { ...part, skips: "names" },
        { ...part, places: possible, skips: "values" },
      ];
      return parts.filter(({ skips }) => (spot.skips ?? skips) === skips);
    },
  );
}
