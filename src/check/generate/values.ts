/** Builds values by the shape of a schema. They are proposals: a shape leaves out `not`, `if` and the like. */
import { MAX_GENERATED } from "../../core/limits.ts";
import { isObject, type JsonObject, objectOr, setOwn } from "../../schema/json.ts";
import { type Property, type Shape, shapeOf } from "../../schema/shape.ts";
import { quote } from "../quote.ts";
import { hasHarmfulDefault, isHarmlessPart, slotOfItem, slotOfProperty, type Target } from "./harmless.ts";
import { isAmount, isCursor, isWait, type Slot, toSlot } from "./roles.ts";
import { likelyScalar, scalarEdges, suggestionsOf, type Variant } from "./scalars.ts";

/** Optional parts are filled in and varied down to this level. Below it a value has only what is required. */
const OPTIONAL_DEPTH = 5;
const MAX_DEPTH = 24;

/** Slots visited for one value, and for all the variants of a tool. Recursive unions multiply without end. */
const MAX_STEPS = { value: 2_000, variants: 1_500 };

/** How a value's choices are made. */
export interface Taste {
  wantsOptional(): boolean;
  /** A whole number below `count`. */
  roll(count: number): number;
}

export const LEAST: Taste = { wantsOptional: () => false, roll: () => 0 };
export const FULLEST: Taste = { wantsOptional: () => true, roll: () => 0 };

export interface PlacedVariant extends Variant {
  /** Of the part that differs. */
  path: string[];
}

export interface Builder {
  /** Undefined when no harmless value was found. */
  build(slot: Slot, taste: Taste): unknown;
  /** Values that each differ from the least in one part. */
  vary(slot: Slot): PlacedVariant[];
}

function rotate<T>(list: readonly T[], taste: Taste): T[] {
  const start = taste.roll(list.length);
  return [...list.slice(start), ...list.slice(0, start)];
}

/** A default that would have the tool reach out, wait or toil is always overridden. */
function mustBeGiven({ required }: Property, slot: Slot): boolean {
  const preset = typeof slot.shape.default === "number" ? slot.shape.default : 0;
  const isCostly = (isWait(slot) && preset > 1) || (isAmount(slot) && preset > MAX_GENERATED.number);
  return required || isCostly || hasHarmfulDefault(slot.shape);
}

export function createBuilder(target: Target): Builder {
  const { root } = target;
  const scalars = new Map<Shape, Map<string, { likely: unknown; edges?: Variant[] }>>();
  const steps = { value: 0, variants: 0 };

  function scalarOf(slot: Slot): { likely: unknown; edges?: Variant[] } {
    const known = scalars.getOrInsertComputed(slot.shape, () => new Map());
    return known.getOrInsertComputed(`${slot.name} ${slot.description}`, () => ({
      likely: likelyScalar(slot, target),
    }));
  }

  function edgesOf(slot: Slot): Variant[] {
    const scalar = scalarOf(slot);
    scalar.edges ??= scalar.likely === undefined ? [] : scalarEdges(slot, scalar.likely, target);
    return scalar.edges;
  }

  function branchesOf({ shape, name, description }: Slot): Slot[] {
    return shape.branches.map((branch) => toSlot(shapeOf(root, branch), name, description));
  }

  function choicesOf(slot: Slot): unknown[] {
    const { kind, choices, default: preset } = slot.shape;
    const values = kind === "boolean" ? [false, true] : choices.map(({ value }) => value);
    const sorted = [...values.filter((value) => value === preset), ...values.filter((value) => value !== preset)];
    return sorted.filter((value) => isHarmlessPart({ path: [], value, slot }, target));
  }

  function buildObject(slot: Slot, taste: Taste, depth: number): JsonObject | undefined {
    const { properties, additional, bounds } = slot.shape;
    const object: JsonObject = {};
    const wants = (): boolean => depth < OPTIONAL_DEPTH && taste.wantsOptional();
    for (const property of properties) {
      const child = slotOfProperty(slot, property.name, root);
      const isShort = Object.keys(object).length < Number(bounds.minProperties);
      if (property.node === false || !(mustBeGiven(property, child) || isShort || (!isCursor(child) && wants())))
        continue;
      const value = build(child, taste, depth + 1);
      if (value !== undefined) setOwn(object, property.name, value);
      else if (property.required) return undefined;
    }
    if (properties.length === 0 && additional && depth > 0 && wants()) {
      const value = build(slotOfProperty(slot, "example", root), taste, depth + 1);
      if (value !== undefined) object.example = value;
    }
    return object;
  }

  /** Items that must differ are taken from the variants of the first. */
  function buildList(slot: Slot, length: number, taste: Taste, depth: number): unknown[] | undefined {
    if (length > MAX_GENERATED.amount) return undefined;
    const { prefixItems, keywords } = slot.shape;
    const rest = slotOfItem(slot, prefixItems.length, root);
    const list: unknown[] = [];
    for (let index = 0; index < length; index++) {
      const earlier = index > prefixItems.length ? list[index - 1] : undefined;
      let item = earlier ?? build(slotOfItem(slot, index, root), taste, depth + 1);
      if (keywords.uniqueItems === true && earlier !== undefined) {
        if (rest.shape.kind === "enum") item = choicesOf(rest).find((value) => !list.includes(value));
        else if (typeof earlier === "string") item = `${list[prefixItems.length]}${index}`;
        else if (typeof earlier === "number") item = earlier + 1;
      }
      if (item === undefined) return undefined;
      list.push(item);
    }
    return list;
  }

  function leastLength({ bounds, prefixItems }: Shape): number {
    return Math.max(Number(bounds.minItems ?? 0), prefixItems.length);
  }

  function build(slot: Slot, taste: Taste, depth: number): unknown {
    const { shape } = slot;
    const orNull = shape.nullable ? null : undefined;
    if (depth > MAX_DEPTH || ++steps.value > MAX_STEPS.value) return orNull;
    switch (shape.kind) {
      case "null":
        return null;
      case "boolean":
      case "enum":
        return rotate(choicesOf(slot), taste)[0] ?? orNull;
      case "union": {
        const built = rotate(branchesOf(slot), taste).values();
        return built.map((branch) => build(branch, taste, depth + 1)).find((value) => value !== undefined) ?? orNull;
      }
      case "object":
        return buildObject(slot, taste, depth) ?? orNull;
      case "array":
      case "tuple": {
        // Most tools have nothing to do for an empty list, so even the least has an item.
        const wanted = Math.min(depth < OPTIONAL_DEPTH ? 1 + taste.roll(2) : 0, Number(shape.bounds.maxItems ?? 2));
        const least = leastLength(shape);
        return buildList(slot, Math.max(least, wanted), taste, depth) ?? buildList(slot, least, taste, depth) ?? orNull;
      }
      default: {
        if (depth === 0) return buildObject(slot, taste, depth);
        const edges = taste.roll(3) === 1 ? edgesOf(slot) : [];
        return rotate(edges, taste)[0]?.value ?? scalarOf(slot).likely ?? orNull;
      }
    }
  }

  function buildAnew(slot: Slot, taste: Taste, depth: number): unknown {
    steps.value = 0;
    return build(slot, taste, depth);
  }

  function varyObject(slot: Slot, least: JsonObject, depth: number): PlacedVariant[] {
    const { properties } = slot.shape;
    // Each property gets its share, so that a large first one does not use up the steps of the others.
    const [before, share] = [steps.variants, (MAX_STEPS.variants - steps.variants) / (properties.length || 1)];
    const variants = properties.flatMap(({ name, node }) => {
      if (node === false) return [];
      steps.variants = MAX_STEPS.variants - share;
      const inner = vary(slotOfProperty(slot, name, root), depth + 1);
      return inner.map((one) => ({ ...one, path: [name, ...one.path], value: { ...least, [name]: one.value } }));
    });
    steps.variants = before + properties.length;
    return [{ edge: "empty", label: "empty", path: [], value: {} }, ...variants];
  }

  function varyList(slot: Slot, least: unknown[], depth: number): PlacedVariant[] {
    const { minItems, maxItems } = slot.shape.bounds;
    const lengths: [string, number][] = [
      ["with its fewest items", Number(minItems)],
      ["with two items", 2],
      ["with its most items", Number(maxItems)],
    ];
    const sized = lengths
      .filter(([, length]) => length <= MAX_GENERATED.items)
      .map(([label, length]) => ({
        edge: "bound" as const,
        label,
        path: [],
        value: buildList(slot, length, LEAST, depth),
      }));
    const items = least.slice(0, slot.shape.prefixItems.length || 1).flatMap((_item, index) =>
      vary(slotOfItem(slot, index, root), depth + 1).map((one) => ({
        ...one,
        path: [String(index), ...one.path],
        value: least.with(index, one.value),
      })),
    );
    return [{ edge: "empty", label: "empty", path: [], value: [] }, ...sized, ...items];
  }

  function vary(slot: Slot, depth: number): PlacedVariant[] {
    const { kind, nullable } = slot.shape;
    const least = buildAnew(slot, LEAST, depth);
    const here = (edge: Variant["edge"], label: string, value: unknown): PlacedVariant => ({
      edge,
      label,
      value,
      path: [],
    });
    const own = [here("given", "given", least)];
    const isCostly = (value: unknown): boolean =>
      (isWait(slot) && Number(value) > 1) || (isAmount(slot) && Number(value) > MAX_GENERATED.amount);
    for (const value of suggestionsOf(slot, target))
      if (!isCostly(value)) own.push(here("example", `as ${quote(value, 30)}`, value));
    if (nullable && depth > 0) own.push(here("empty", "null", null));
    const goesDeeper = depth < OPTIONAL_DEPTH && ++steps.variants <= MAX_STEPS.variants;
    let others: PlacedVariant[] = [];
    if (kind === "enum" || kind === "boolean") {
      return [...choicesOf(slot).map((value) => here("choice", `as ${quote(value, 30)}`, value)), ...own];
    }
    if (kind === "union") {
      others = branchesOf(slot).flatMap((branch, index) => [
        here("choice", `as branch ${index + 1}`, buildAnew(branch, LEAST, depth)),
        ...(goesDeeper ? vary(branch, depth) : []),
      ]);
    } else if (Array.isArray(least)) others = goesDeeper ? varyList(slot, least, depth) : [];
    else if (isObject(least)) others = goesDeeper ? varyObject(slot, objectOr(least), depth) : [];
    else if (/string|number|integer|any/.test(kind)) others = edgesOf(slot).map((edge) => ({ ...edge, path: [] }));
    return [...own, ...others].filter(({ value }) => value !== undefined);
  }

  return { build: (slot, taste) => buildAnew(slot, taste, slot.name === "" ? 0 : 1), vary: (slot) => vary(slot, 0) };
}
