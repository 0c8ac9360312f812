/** Makes a failing input smaller, one step at a time, for as long as it fails in the same way. */
import { canonicalJson, isNumeric, isObject, type JsonObject } from "../../schema/json.ts";
import { OWN_NAME, type Part, partsOf, type Target } from "./harmless.ts";
import { maySend, withPart } from "./inputs.ts";

/** Smaller values for one part, the smallest first. */
function simplerThan({ value, slot }: Part): unknown[] {
  const { bounds, properties } = slot.shape;
  if (slot.shape.kind === "enum") return [];
  if (Array.isArray(value)) {
    const lengths = [Number(bounds.minItems ?? 0), 1, value.length >> 1];
    return lengths.filter((length) => length < value.length).map((length) => value.slice(0, length));
  }
  if (isObject(value)) {
    const entries = Object.entries(value);
    const isRequired = ([name]: [string, unknown]): boolean =>
      properties.some((one) => one.name === name && one.required);
    const optional = entries.filter((entry) => !isRequired(entry));
    const half = optional.length >> 1;
    const dropped = [optional, optional.slice(0, half), optional.slice(half)];
    return dropped.map((gone) => Object.fromEntries(entries.filter((entry) => !gone.includes(entry))));
  }
  if (typeof value === "string") {
    const letters = [...value];
    const lengths = [Number(bounds.minLength ?? 0), 1, letters.length >> 1];
    const cuts = lengths.map((length) => letters.slice(0, length).join(""));
    const texts = [...cuts, letters.slice(letters.length >> 1).join(""), OWN_NAME];
    return texts.filter(({ length }) => length < value.length);
  }
  if (!isNumeric(value)) return [];
  const number = Number(value);
  // Ever smaller steps towards zero, which find the least number that fails as a bisection would.
  const steps = Array.from({ length: 14 }, (_, power) => number - Math.trunc(number / 2 ** (power + 1)));
  const numbers = [0, Number(bounds.minimum ?? 1), Math.trunc(number), ...steps, number - Math.sign(number)];
  return numbers.filter((smaller) => Math.abs(smaller) < Math.abs(number));
}

/** Whole parts go before any value is made simpler. */
function* smallerInputs(input: JsonObject, { root }: Target): Generator<unknown> {
  const parts = partsOf(root, input).filter(({ value }) => value !== undefined);
  const simplify = (part: Part): unknown[] => simplerThan(part).map((value) => withPart(input, part.path, value));
  for (const part of parts) if (typeof part.value === "object") yield* simplify(part);
  for (const { path } of parts) if (path.length > 0) yield withPart(input, path, undefined);
  for (const part of parts) if (typeof part.value !== "object") yield* simplify(part);
}

/** `failsAlike` gives undefined when there is no budget left to find out. Each input that it gets is valid and harmless. */
export async function shrink(
  input: JsonObject,
  target: Target,
  failsAlike: (smaller: JsonObject) => Promise<boolean | undefined>,
): Promise<JsonObject> {
  const tried = new Set([canonicalJson(input)]);
  const step = async (from: JsonObject): Promise<JsonObject> => {
    for (const smaller of smallerInputs(from, target)) {
      if (tried.has(canonicalJson(smaller)) || !maySend(smaller, target)) continue;
      tried.add(canonicalJson(smaller));
      const fails = await failsAlike(smaller);
      if (fails === undefined) break;
      if (fails) return step(smaller);
    }
    return from;
  };
  return step(input);
}
