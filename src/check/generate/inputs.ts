/** From a tool's definition to the arguments worth trying. It is pure: the same definition and seed give the same list. */
import { MAX_GENERATED } from "../../core/limits.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { canonicalJson, getOwn, isObject, type JsonObject, parseJson, stringifyJson } from "../../schema/json.ts";
import { listOf } from "../../schema/read.ts";
import { redact } from "../../schema/redact.ts";
import { all, exactly, having, OBJECT, ofKind, withConstraints } from "../../schema/solve/constraint.ts";
import { toNormalForm } from "../../schema/solve/normal-form.ts";
import { isFound } from "../../schema/solve/search.ts";
import { createSolver } from "../../schema/solve/solver.ts";
import { createValidator } from "../../schema/validate.ts";
import { isHarmless, isHarmlessPart, type Part, partsOf, rootSlot, type Target } from "./harmless.ts";
import { type Edge, OWN_PASSWORD } from "./scalars.ts";
import { type Builder, createBuilder, FULLEST, LEAST, type PlacedVariant, type Taste } from "./values.ts";

export interface NamedInput {
  /** Such as `least`, `fullest` or `limit at its maximum`. No two of a tool are the same. */
  name: string;
  input: JsonObject;
}

export interface ToolInputs {
  /** The most telling first. Each is valid and harmless. */
  inputs: NamedInput[];
  /** Why there are none, if there are none. */
  reason?: string;
}

/** Inputs that combine seeded choices, for the faults that take two properties. */
const MIXES = 12;

/** Asking the solver about a whole schema is slow, so only so many proposals of a tool are mended. */
const MAX_MENDED = 40;

const EDGE_ORDER: Edge[] = ["empty", "choice", "bound", "unicode", "example", "given"];

export function targetOf({ inputSchema, annotations }: ToolDefinition): Target {
  return { root: inputSchema, isReadOnly: annotations?.readOnlyHint === true };
}

/** Whether we may send this: the real validator accepts it, and it is small and harmless. */
export function maySend(input: unknown, target: Target): input is JsonObject {
  if (!isObject(input) || stringifyJson(input).length > MAX_GENERATED.inputBytes) return false;
  return createValidator(target.root)(input).length === 0 && isHarmless(input, target);
}

/** A copy of `whole` with one part replaced, or without it for `undefined`. */
export function withPart(whole: unknown, [key, ...rest]: Part["path"], part: unknown): unknown {
  if (key === undefined) return part;
  const member = withPart(getOwn(Object(whole), String(key)), rest, part);
  if (Array.isArray(whole))
    return member === undefined ? whole.toSpliced(Number(key), 1) : whole.with(Number(key), member);
  const entries = Object.entries({ ...Object(whole), [key]: member });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Each tool has a sequence of its own, so that a new tool changes no other's inputs. */
function createTaste(seed: number, name: string): Taste {
  let draws = 0;
  const roll = (count: number): number => Bun.hash.murmur32v3(`${seed} ${name} ${draws++}`) % Math.max(count, 1);
  return { roll, wantsOptional: () => roll(2) === 0 };
}

/** One from each list in turn. */
function interleave<T>(lists: readonly (readonly T[])[]): T[] {
  const placed = lists.flatMap((list) => list.map((item, turn) => ({ item, turn })));
  return placed.sort((a, b) => a.turn - b.turn).map(({ item }) => item);
}

/** By turns over the kinds of edge, and in each over the properties, so that one long enum crowds out nothing. */
function mostTellingFirst(variants: readonly PlacedVariant[]): PlacedVariant[] {
  const byEdge = EDGE_ORDER.map((edge) => variants.filter((variant) => variant.edge === edge));
  return interleave(byEdge.map((same) => interleave([...Map.groupBy(same, ({ path }) => path[0]).values()])));
}

/** Has the solver complete a proposal that the schema as a whole refuses, keeping the given properties as they are. */
function createMender(target: Target, builder: Builder): (kept: JsonObject) => unknown {
  const { root } = target;
  let left = MAX_MENDED;
  let form: ReturnType<typeof toNormalForm> | undefined;
  return (kept) => {
    if (left-- <= 0) return undefined;
    form ??= toNormalForm(root);
    const wishes = Object.entries(kept).map(([name, value]) => having(name, exactly([value])));
    const rule = all([form.constraintOf({ schema: root, pointer: "" }), ofKind(OBJECT), ...wishes]);
    const outcome = createSolver().solve(rule);
    if (!isFound(outcome)) return undefined;
    // The solver knows nothing of hosts and paths.
    const harmful = partsOf(root, outcome.value).filter((part) => !isHarmlessPart(part, target));
    return harmful.reduce((whole, { path, slot }) => withPart(whole, path, builder.build(slot, LEAST)), outcome.value);
  };
}

function* propose(definition: ToolDefinition, target: Target, seed: number): Generator<[name: string, input: unknown]> {
  const builder = createBuilder(target);
  const mend = createMender(target, builder);
  const slot = rootSlot(target.root);
  const isValid = (input: unknown): boolean => createValidator(target.root)(input).length === 0;
  const settle = (proposal: unknown, changed?: string): unknown => {
    if (isValid(proposal) || !isObject(proposal)) return proposal;
    return mend(proposal) ?? (changed === undefined ? undefined : mend({ [changed]: proposal[changed] }));
  };

  const built = settle(builder.build(slot, LEAST));
  const least = maySend(built, target) ? built : mend({});
  yield ["least", least];
  const examples = [
    ...(definition.examples ?? []).map(({ input }) => input),
    ...listOf(definition.inputSchema.examples),
  ];
  for (const [index, example] of examples.entries())
    yield [`from example ${index + 1}`, redact(target.root, example, OWN_PASSWORD)];

  const fullest = builder.build(slot, FULLEST);
  // Properties may rule each other out. Then it has as many as go together.
  const addIfValid = (whole: unknown, [name, value]: [string, unknown]): unknown => {
    const fuller = withPart(whole, [name], value);
    return maySend(fuller, target) ? fuller : whole;
  };
  yield ["fullest", maySend(fullest, target) ? fullest : Object.entries(Object(fullest)).reduce(addIfValid, least)];

  for (const { path, label, value, edge } of mostTellingFirst(builder.vary(slot))) {
    const name = `${path.join(".") || "arguments"} ${label}`;
    // An empty value that is refused is not mended: the schema has ruled it out on purpose.
    yield [name, edge === "empty" ? value : settle(value, path[0])];
  }
  const taste = createTaste(seed, definition.name);
  for (let mix = 1; mix <= MIXES; mix++) yield [`mix ${mix}`, builder.build(slot, taste)];
}

export function generateInputs(definition: ToolDefinition, seed: number): ToolInputs {
  const target = targetOf(definition);
  const [issue] = createValidator(target.root)({});
  if (issue?.keyword === "schema") return { inputs: [], reason: "its input schema is broken" };
  const inputs: NamedInput[] = [];
  const seen = new Set<string>();
  const uses = new Map<string, number>();
  withConstraints(() => {
    for (const [label, input] of propose(definition, target, seed)) {
      if (!isObject(input) || seen.has(canonicalJson(input)) || !maySend(input, target)) continue;
      seen.add(canonicalJson(input));
      const use = (uses.get(label) ?? 0) + 1;
      uses.set(label, use);
      // Proposals share their parts, and a tool may change what it gets.
      inputs.push({
        name: use > 1 ? `${label} (${use})` : label,
        input: parseJson(stringifyJson(input)) as JsonObject,
      });
      if (inputs.length === MAX_GENERATED.inputsPerTool) break;
    }
  });
  if (inputs.length > 0) return { inputs };
  return { inputs, reason: "no small input was found that fits its schema without a real host or an absolute path" };
}
