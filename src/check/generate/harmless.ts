/** The gate that each generated input passes: it names no real host, and no path but a harmless relative one. */
import { equalJson, getOwn, isNumeric, isObject, type JsonObject } from "../../schema/json.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { isProcessId, type Role, roleOf, type Slot, toSlot } from "./roles.ts";

/** The tool whose arguments are judged. */
export interface Target {
  root: Schema;
  /** A tool that may write gets only paths of our own making, never those of the schema's examples. */
  isReadOnly: boolean;
}

/** Paths and commands start with this, so that they name nothing that is already there. */
export const OWN_NAME = "toolpane-example";

/** Above the highest that Linux and macOS give out, and odd, which none is on Windows. */
export const UNUSED_PROCESS_ID = 4_194_305;

/** RFC 2606, RFC 5737 and RFC 3849. `.localhost` is reserved too, but reaches this machine. */
const RESERVED_HOST =
  /^(([\w-]+\.)*(example\.(com|net|org)|[\w-]+\.(example|invalid|test))\.?|(192\.0\.2|198\.51\.100|203\.0\.113)\.\d{1,3}|\[?2001:0?db8:[\da-f:]*\]?)$/i;

/** Each finds a host in any text, whatever the text is for. */
const HOSTS_IN_TEXT = [
  /(?:[a-z]:|^)\/\/(?:[^/\s@]*@)?(\[[^\]]*\]|[^/\s:?#"')]*)/gi,
  /[\w.+-]@((?:[\w-]+\.)+[a-z][\w-]*)/gi,
  /(?<![\w.])(\d{1,3}(?:\.\d{1,3}){3})(?![\w.])/g,
  /(?<![\w:])((?:[\da-f]{1,4}:){7}[\da-f]{1,4}|[\da-f:]*::[\da-f:]*)(?![\w:])/gi,
  /(?<![\w.-])(localhost|(?:[\w-]+\.)+(?:com|net|org|io|dev|ai|app|co|edu|gov|cloud|info|me|so|us|uk|de|cn|local|localhost|internal))(?![\w-]|\.\w)/gi,
];

const LEAVES_THE_FOLDER =
  /(^|[\s="'])(\/[\w.~*]|~([\\/]|$)|[a-z]:[\\/]|\\\\)|(^|[\\/\s])\.\.([\\/\s]|$)|^(file|unix):/i;

/** Nothing that a shell or a glob reads, and no leading dash, dot or slash. */
const PLAIN_PATH = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}\p{Extended_Pictographic}_./-]*$/u;

const SPECIAL_TO_A_SHELL = /[*?;&|<>`$(){}[\]!\\\n]|^\s*[/~]/;

export function hostsIn(text: string): string[] {
  return HOSTS_IN_TEXT.flatMap((pattern) => [...text.matchAll(pattern)].map(([, host = ""]) => host));
}

/** Whether a text names a real host, or a path outside the working folder. A server may normalise it first. */
export function reachesOut(given: string): boolean {
  const text = given.normalize("NFKC");
  return LEAVES_THE_FOLDER.test(text) || hostsIn(text).some((host) => !RESERVED_HOST.test(host));
}

function fitsRole(text: string, role: Role, { isReadOnly }: Target): boolean {
  const isOwn = text.startsWith(OWN_NAME) && PLAIN_PATH.test(text);
  if (role === "command") return isOwn || text === "SELECT 1";
  if (role === "path") return isOwn || (isReadOnly && (text === "." || PLAIN_PATH.test(text.replace(/^\.\//, ""))));
  // An empty host, or a bare word, is this machine or one on its network.
  const [, host = ""] =
    /^(?:[a-z][\w+.-]*:\/\/)?(?:[^/@]*@)?(\[.*\]|[\da-f]*:[\da-f]*:[\da-f:]*|[^/:?#]*)/i.exec(text) ?? [];
  return RESERVED_HOST.test(host) || (role === "url" && /^(data:|urn:example:)/.test(text));
}

export function isHarmlessText(text: string, slot: Slot, target: Target): boolean {
  const { shape } = slot;
  if (/json-pointer/.test(String(shape.keywords.format))) return !reachesOut(text.replace(/^\//, ""));
  if (reachesOut(text)) return false;
  const found = roleOf(slot);
  if (!found) return text !== "/";
  // The schema's own words, such as "git" for a `command`, are all that the tool takes.
  if (shape.kind === "enum") return text !== "" && !SPECIAL_TO_A_SHELL.test(text);
  if (fitsRole(text, found.role, target)) return true;
  const mayBeOther = !found.isCertain && (target.isReadOnly || shape.keywords.pattern || shape.keywords.format);
  return Boolean(mayBeOther) && /^\w[\w :+-]*$/.test(text) && found.role !== "command";
}

/** Whether leaving the property out would have the tool use a real host or an absolute path. */
export function hasHarmfulDefault({ default: preset }: Shape): boolean {
  const isHarmful = (value: unknown): boolean =>
    typeof value === "string" ? reachesOut(value) : Object.values(Object(value)).some(isHarmful);
  return isHarmful(preset);
}

function mayDescribe(shape: Shape, value: unknown, root: Schema): boolean {
  if (shape.kind === "enum") return shape.choices.some((choice) => equalJson(choice.value, value));
  if (Array.isArray(value)) return shape.kind === "array" || shape.kind === "tuple";
  if (!isObject(value)) return shape.kind === typeof value || (isNumeric(value) && /number|integer/.test(shape.kind));
  return (
    shape.kind === "object" &&
    shape.properties.every(({ name, node, required }) => {
      const [member, child] = [getOwn(value, name), shapeOf(root, node)];
      return member === undefined ? !required : child.kind !== "enum" || mayDescribe(child, member, root);
    })
  );
}

/** The slot as each branch of its union that the value may belong to. */
function narrow(slot: Slot, value: unknown, root: Schema): Slot[] {
  const branches = slot.shape.branches.map((branch) => toSlot(shapeOf(root, branch), slot.name, slot.description));
  const fitting = branches.filter(({ shape }) => mayDescribe(shape, value, root));
  return fitting.length > 0 ? fitting : [slot];
}

export function slotOfProperty({ shape }: Slot, name: string, root: Schema): Slot {
  const node = shape.properties.find((property) => property.name === name)?.node ?? shape.additional ?? true;
  return toSlot(shapeOf(root, node), name);
}

export function slotOfItem({ shape, name, description }: Slot, index: number, root: Schema): Slot {
  return toSlot(shapeOf(root, shape.prefixItems[index] ?? shape.items), name, description);
}

export function rootSlot(root: Schema): Slot {
  return { shape: shapeOf(root), name: "", description: "" };
}

export interface Part {
  path: (string | number)[];
  /** Undefined for a property that is left out. */
  value: unknown;
  slot: Slot;
}

/** A value and all that is in it, each with its slot. A part that several branches describe comes once for each. */
export function partsOf(root: Schema, whole: unknown): Part[] {
  const parts: Part[] = [];
  const visit = (value: unknown, candidates: Slot[], path: Part["path"]): void => {
    const distinct = new Map(candidates.flatMap((one) => narrow(one, value, root)).map((one) => [one.shape, one]));
    const slots = [...distinct.values()];
    parts.push(...slots.map((slot) => ({ path, value, slot })));
    const descend = (key: string | number, member: unknown): void => {
      const inner = slots.map((slot) =>
        typeof key === "number" ? slotOfItem(slot, key, root) : slotOfProperty(slot, key, root),
      );
      visit(member, inner, [...path, key]);
    };
    if (Array.isArray(value)) for (const [index, item] of value.entries()) descend(index, item);
    if (!isObject(value)) return;
    const declared = slots.flatMap(({ shape }) => shape.properties.map(({ name }) => name));
    for (const name of new Set([...Object.keys(value), ...declared])) descend(name, getOwn(value, name));
  };
  visit(whole, [rootSlot(root)], []);
  return parts;
}

export function isHarmlessPart({ path, value, slot }: Part, target: Target): boolean {
  if (value === undefined || value === null) return !hasHarmfulDefault(slot.shape);
  if (reachesOut(String(path.at(-1) ?? ""))) return false;
  if (typeof value === "string" && !isHarmlessText(value, slot, target)) return false;
  const isScalar = typeof value === "string" || isNumeric(value);
  return target.isReadOnly || !isScalar || !isProcessId(slot) || Number(value) === UNUSED_PROCESS_ID;
}

export function isHarmless(input: JsonObject, target: Target): boolean {
  return partsOf(target.root, input).every((part) => isHarmlessPart(part, target));
}
