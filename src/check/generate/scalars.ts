/** Texts and numbers for one slot: the one that is likeliest to work, and those at its edges. */
import { MAX_GENERATED } from "../../core/limits.ts";
import { isNumeric, type JsonObject, objectOr } from "../../schema/json.ts";
import { listOf } from "../../schema/read.ts";
import { isSecret, marksSecrets } from "../../schema/redact.ts";
import type { Shape } from "../../schema/shape.ts";
import { all, bound, type Constraint, matching, NUMBER, STRING } from "../../schema/solve/constraint.ts";
import { NO } from "../../schema/solve/holds.ts";
import { toNormalForm } from "../../schema/solve/normal-form.ts";
import { isFound } from "../../schema/solve/search.ts";
import { createSolver } from "../../schema/solve/solver.ts";
import { isHarmlessPart, OWN_NAME, type Target, UNUSED_PROCESS_ID } from "./harmless.ts";
import { isAmount, isProcessId, isWait, type Role, roleOf, type Slot } from "./roles.ts";

/** What makes one input differ from the least. */
export type Edge = "example" | "empty" | "given" | "choice" | "bound" | "unicode";

export interface Variant {
  edge: Edge;
  /** Follows the property's name, as in "limit at its maximum". */
  label: string;
  value: unknown;
}

/** A marked value is hidden wherever it shows, so it must be like no other. */
export const OWN_PASSWORD = "toolpane-password";

/** An accent, a combining mark, two other scripts and a surrogate pair. None has a form that is a dot or a slash. */
const UNICODE = "ée\u0301日本語שלום😀";

const TEXTS_BY_ROLE: Record<Role, string[]> = {
  url: ["https://example.com/", "http://example.com/", "https://example.com/example"],
  email: ["user@example.com"],
  ipv4: ["192.0.2.1", "192.0.2.0/24"],
  ipv6: ["2001:db8::1", "2001:db8::/32"],
  host: ["example.com", "a.test"],
  path: [`${OWN_NAME}.txt`, OWN_NAME],
  command: [OWN_NAME],
};

const HOST_URL = String.raw`^[a-z]+://([a-z]+\.)?example\.com(/[\w./-]*)?$`;

/** For the solver, when a pattern or a length rules out the texts above. */
const PATTERNS_BY_ROLE: Partial<Record<Role, string>> = {
  url: HOST_URL,
  email: String.raw`^[a-z]+@example\.com$`,
  host: String.raw`^[a-z]+\.(example\.com|test)$`,
  path: String.raw`^${OWN_NAME}[\w-]*(/\w+)*(\.\w+)?$`,
};

/** What a schema often asks for in a name or in prose alone. */
const TEXTS_BY_WORDS: [RegExp, string][] = [
  [/time_?zone|\biana\b/i, "UTC"],
  [/yyyy-mm-dd(?![t ]h)|(^|_)date /i, "2025-01-15"],
  [/iso[ -]?8601|rfc ?3339|timestamp|date_?time/i, "2025-01-15T09:30:00Z"],
  [/\b[ug]uid\b/i, "3f2b8c1e-7d4a-4e69-9b05-6a1c2d3e4f50"],
  [/(^|_)(locale|lang) /, "en"],
  [/(^|_)colou?r /, "#336699"],
  [/base64/i, "ZXhhbXBsZQ=="],
  [/(^|_)json |\bjson[ -](string|encoded|text)/i, "{}"],
];

/** The first value that prose quotes, as in "such as 'en-US'". */
const QUOTED_EXAMPLE = /(?:e\.g\.|for example|examples?:|such as|like)[,: ]*(["'`])([^"'`\n]{1,80})\1/i;

const rules = new WeakMap<Shape, JsonObject>();

/** The slot's own keywords. What its parents ask of it is left to the validator, which sees the whole input. */
function ruleOf(shape: Shape): Constraint {
  const schema = rules.getOrInsertComputed(shape, () => {
    const { pattern, format } = shape.keywords;
    const type = shape.kind === "any" ? "string" : shape.kind;
    return {
      type,
      ...shape.bounds,
      ...(pattern !== undefined && { pattern }),
      ...(format !== undefined && { format }),
    };
  });
  return toNormalForm(schema).constraintOf({ schema, pointer: "" });
}

function solve(...constraints: Constraint[]): unknown[] {
  const outcome = createSolver().solve(all(constraints));
  return isFound(outcome) ? [outcome.value] : [];
}

function isMarked({ shape, name }: Slot): boolean {
  return isSecret(shape.keywords) || name.startsWith("_secret_");
}

/** The schema's own values. That of a secret may be a real one, which a printed command must not have. */
export function suggestionsOf(slot: Slot, { root }: Target): unknown[] {
  if (isMarked(slot)) return [];
  const { keywords, default: preset } = slot.shape;
  const values = [...listOf(keywords.examples), keywords.example, preset];
  const mayHoldSecret = (value: unknown): boolean => typeof value === "object" && marksSecrets(objectOr(root));
  return values.filter((value) => value !== undefined && value !== null && !mayHoldSecret(value));
}

function* likelyTexts(slot: Slot, rule: Constraint, target: Target): Generator<unknown> {
  const { name, description } = slot;
  const words = `${name} ${description}`;
  if (isMarked(slot)) yield OWN_PASSWORD;
  else yield* [...suggestionsOf(slot, target).filter(Boolean), QUOTED_EXAMPLE.exec(description)?.[2]];
  const { role } = roleOf(slot) ?? {};
  if (role === "command" && /(\b|_)sql\b/i.test(words)) yield "SELECT 1";
  if (role === "path" && /dir|folder|cwd|root/i.test(words)) yield* target.isReadOnly ? [".", OWN_NAME] : [OWN_NAME];
  if (role) yield* TEXTS_BY_ROLE[role];
  const narrowed = role && PATTERNS_BY_ROLE[role];
  if (narrowed) yield* solve(rule, matching("pattern", narrowed));
  yield* TEXTS_BY_WORDS.flatMap(([sign, text]) => (sign.test(words) ? text : []));
  yield* solve(rule, bound(STRING, true, 1));
  // A pattern may ask for an address that nothing else gave away.
  yield* Object.values(TEXTS_BY_ROLE).flat();
  yield* solve(rule, matching("pattern", HOST_URL));
  yield "";
}

function* likelyNumbers(slot: Slot, rule: Constraint, target: Target): Generator<unknown> {
  // A wait is as short as it can be, whatever its default.
  const limit = isAmount(slot) ? MAX_GENERATED.amount : Infinity;
  if (!isWait(slot)) yield* suggestionsOf(slot, target).filter((value) => Number(value) <= limit);
  yield* solve(rule);
}

function fitsSlot(slot: Slot, rule: Constraint, target: Target): (value: unknown) => boolean {
  const { holds } = createSolver();
  return (value) =>
    value !== undefined && holds(rule, value) !== NO && isHarmlessPart({ path: [], value, slot }, target);
}

function isNumber({ kind }: Shape): boolean {
  return kind === "number" || kind === "integer";
}

/** Undefined when no harmless text or number fits. */
export function likelyScalar(slot: Slot, target: Target): unknown {
  if (Number(slot.shape.bounds.minLength) > MAX_GENERATED.inputBytes) return undefined;
  const rule = ruleOf(slot.shape);
  const fits = fitsSlot(slot, rule, target);
  const unused = isProcessId(slot) ? [UNUSED_PROCESS_ID, String(UNUSED_PROCESS_ID)].find(fits) : undefined;
  return (
    unused ?? (isNumber(slot.shape) ? likelyNumbers(slot, rule, target) : likelyTexts(slot, rule, target)).find(fits)
  );
}

function numberEdges(slot: Slot, rule: Constraint): Variant[] {
  const { minimum, exclusiveMinimum, maximum, exclusiveMaximum, multipleOf = 1 } = slot.shape.bounds;
  const cap = isWait(slot) ? 1 : isAmount(slot) ? MAX_GENERATED.amount : MAX_GENERATED.number;
  const atEnd = (limit: unknown, isLow: boolean): unknown => {
    if (!isNumeric(limit)) return undefined;
    const near = Number(limit) + (isLow ? 1 : -1) * Number(multipleOf);
    const exactly = solve(rule, bound(NUMBER, !isLow, limit));
    return exactly[0] ?? solve(rule, bound(NUMBER, !isLow, near))[0];
  };
  const edges: [string, unknown][] = [
    ["at its minimum", atEnd(minimum ?? exclusiveMinimum, true)],
    ["at its maximum", atEnd(maximum ?? exclusiveMaximum, false)],
    ["zero", 0],
    ["negative", -1],
    ["a fraction", 0.5],
  ];
  return edges.flatMap(([label, value]) => (Math.abs(Number(value)) <= cap ? { edge: "bound", label, value } : []));
}

function toUnicode(text: string, role: Role | undefined): string[] {
  if (role === "url") return [`https://example.com/${UNICODE}`];
  if (role === "email") return ["é日本語@example.com"];
  if (role === "path" || role === "command") return [`${OWN_NAME}-${UNICODE}`];
  // With its ASCII start, it is not empty for a tool that drops the rest.
  return role ? [] : [`a${UNICODE}`.padEnd(text.length, "é"), `a${UNICODE}`, "aé😀", "é"];
}

function textEdges(slot: Slot, rule: Constraint, likely: string, fits: (value: unknown) => boolean): Variant[] {
  const { minLength, maxLength } = slot.shape.bounds;
  const { role } = roleOf(slot) ?? {};
  const ofLength = (limit: unknown): unknown => {
    const length = Number(limit);
    if (!(length <= MAX_GENERATED.textLength)) return undefined;
    const padded = (likely === "." ? OWN_NAME : likely).slice(0, length).padEnd(length, "x");
    return fits(padded) ? padded : solve(rule, bound(STRING, true, length), bound(STRING, false, length))[0];
  };
  return [
    { edge: "empty", label: "empty", value: "" },
    { edge: "unicode", label: "in Unicode", value: toUnicode(likely, role).find(fits) },
    { edge: "bound", label: "at its shortest", value: ofLength(minLength) },
    { edge: "bound", label: "at its longest", value: ofLength(maxLength) },
    // A schema seldom says whether a path is a file or a folder.
    { edge: "example", label: "as the working folder", value: role === "path" ? "." : undefined },
    { edge: "given", label: "not there", value: role === "path" ? OWN_NAME : undefined },
  ];
}

export function scalarEdges(slot: Slot, likely: unknown, target: Target): Variant[] {
  const rule = ruleOf(slot.shape);
  const fits = fitsSlot(slot, rule, target);
  const edges = isNumber(slot.shape) ? numberEdges(slot, rule) : textEdges(slot, rule, String(likely), fits);
  return edges.filter(({ value }) => fits(value));
}
