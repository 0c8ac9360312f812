/** Ids and names from the results of read-only tools, with which other read-only tools get past "not found". */
import { textOf } from "../../core/result.ts";
import { type Hide, isSecretName } from "../../core/secrets.ts";
import type { CallToolResult, ToolDefinition } from "../../core/tool.ts";
import { isNumeric, isObject, type JsonObject, tryJson } from "../../schema/json.ts";
import { maySend, targetOf } from "./inputs.ts";
import { toSnakeCase } from "./roles.ts";

const MAX_KEYS = 2_000;
const MAX_ID_LENGTH = 200;
const MAX_DEPTH = 6;

const NAMES_A_THING = /(^|_)(id|uid|uuid|slug|key|name|path|uri)$/;

/** In a listing that is plain text. Only documents, since a file of settings may hold secrets. */
const DOCUMENT_NAME = /(?<![\w./\\-])\w[\w/-]{0,80}\.(md|txt|csv|pdf|png|jpg)\b/;
const MAX_TEXT_SEARCHED = 10_000;

export interface FoundIds {
  learn(tool: string, result: CallToolResult, hide: Hide): void;
  /** Values for those properties of `input` that name something. */
  suggest(definition: ToolDefinition, input: JsonObject): JsonObject;
}

function toSingular(name: string): string {
  return toSnakeCase(name)
    .replace(/ies$/, "y")
    .replace(/(?<!s)s$/, "");
}

/** "user" for `list_users` and for `getUserById`. */
function nounOf(tool: string): string {
  return toSingular(toSnakeCase(tool).replace(/_(by_\w+|list|get|info|details?)$/, "")).replace(/^.*_/, "");
}

export function createFoundIds(): FoundIds {
  /** The first of each, so that the same results lead to the same calls. */
  const found = new Map<string, unknown>();

  function collect(value: unknown, owner: string, key: string, hide: Hide, depth: number): void {
    if (depth > MAX_DEPTH || found.size >= MAX_KEYS) return;
    if (Array.isArray(value)) collect(value[0], owner, key, hide, depth + 1);
    else if (isObject(value)) {
      const inner = /^(|item|result|data|value|row)$/.test(key) ? owner : key;
      for (const [name, member] of Object.entries(value)) collect(member, inner, toSingular(name), hide, depth + 1);
    } else if (isNumeric(value) || (typeof value === "string" && value !== "" && value.length <= MAX_ID_LENGTH)) {
      const text = String(value);
      if (hide(text) !== text || isSecretName(text) || (key !== "key" && isSecretName(key))) return;
      for (const name of key ? [`${owner}_${key}`, key] : [owner]) found.getOrInsert(name, value);
    }
  }

  return {
    learn(tool, result, hide) {
      const text = textOf(result);
      collect(result.structuredContent ?? tryJson(text), nounOf(tool), "", hide, 0);
      collect(DOCUMENT_NAME.exec(text.slice(0, MAX_TEXT_SEARCHED))?.[0], "file", "path", hide, 0);
    },
    suggest(definition, input) {
      const target = targetOf(definition);
      const ids: JsonObject = {};
      // A tool that may write must never be pointed at something real.
      if (!target.isReadOnly) return ids;
      for (const [name, given] of Object.entries(input)) {
        const key = toSingular(name);
        const [stem, last] = [key.replace(NAMES_A_THING, ""), key.replace(/^.*_/, "")];
        const keys = NAMES_A_THING.test(key)
          ? [`${nounOf(definition.name)}_${key}`, key, stem || nounOf(definition.name), last]
          : [`${key}_id`, `${key}_name`, key];
        const values = keys.filter((one) => found.has(one)).map((one) => found.get(one));
        const shaped = values.flatMap((one) => [one, String(one)]).map((one) => (Array.isArray(given) ? [one] : one));
        const value = shaped.find((one) => maySend({ ...input, ...ids, [name]: one }, target));
        if (value !== undefined) Object.assign(ids, { [name]: value });
      }
      return ids;
    },
  };
}
