/** Joins the pages of a list. Whatever goes wrong after the first page, the entries that came are kept. */

import { ToolpaneError } from "../../core/errors.ts";
import { MAX_PAGES, MAX_TOOLS } from "../../core/limits.ts";
import { countOf } from "../../core/text.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { factsOf, serverFailure } from "./failures.ts";
import { INVALID_REQUEST, METHOD_NOT_FOUND } from "./protocol.ts";
import { describeAnswer, requestWithin } from "./requests.ts";
import type { Session } from "./session.ts";

const LIST_KEYS = {
  "tools/list": "tools",
  "resources/list": "resources",
  "resources/templates/list": "resourceTemplates",
  "prompts/list": "prompts",
  "skills/list": "skills",
  "resources/directory/read": "resources",
};

export type ListMethod = keyof typeof LIST_KEYS;

export interface WholeList {
  key: string;
  /** Exactly as they came. */
  entries: unknown[];
  /** The shortest cache hint of any page. */
  ttlMs?: number;
  /** Why entries may be missing. */
  gap?: string;
}

interface Page {
  found: unknown[];
  nextCursor: unknown;
  ttlMs: unknown;
}

export function isListMethod(method: string): method is ListMethod {
  return Object.hasOwn(LIST_KEYS, method);
}

function identityOf(entry: unknown): unknown {
  const { uri, uriTemplate, name } = objectOr(entry);
  return uri ?? uriTemplate ?? name;
}

/** `limitMs` holds for each page. */
export async function listAll(
  session: Session,
  method: ListMethod,
  limitMs: number,
  signal?: AbortSignal,
  base: JsonObject = {},
): Promise<WholeList> {
  const { label, deviations } = session.peer;
  const key = LIST_KEYS[method];
  const list: WholeList = { key, entries: [] };
  const cursors = new Set<unknown>();
  const seen = new Set<unknown>();
  const tooMany = `${label} lists more than the limit of ${countOf(MAX_TOOLS, key, key)}.`;

  async function fetchPage(params: JsonObject): Promise<Page> {
    let answer = await requestWithin(session, method, params, limitMs, { signal });
    // The official clients leave empty parameters out, and a server may have been tested with nothing else.
    if (Object.keys(params).length === 0 && !session.isModern && INVALID_REQUEST.includes(answer.error?.code)) {
      answer = await requestWithin(session, method, undefined, limitMs, { signal });
      if (answer.result) deviations.add("refusesEmptyParams");
    }
    const { result, error } = answer;
    // A server may have prompts and no tools, or resources and no templates.
    const isOffered = key === "tools" ? session.capabilities.tools !== undefined : "uri" in base;
    const isAbsent = error?.code === METHOD_NOT_FOUND && cursors.size === 0 && !isOffered;
    if (error && !isAbsent) throw serverFailure(describeAnswer(session, method, error), { rpcError: error });
    // Go writes an empty list as null.
    const found = !result || result[key] === null ? [] : result[key];
    if (!Array.isArray(found)) throw serverFailure(`${label} answered ${method} without a "${key}" array.`);
    return { found, nextCursor: result?.nextCursor, ttlMs: result?.ttlMs };
  }

  function endEarly(reason: string): WholeList {
    return { ...list, gap: `${reason} Some ${key} may be missing after the first ${list.entries.length}.` };
  }

  /** An empty string is a cursor like any other, but it is also how Go and Java write that there is none. */
  function endAtEmptyCursor(): WholeList {
    deviations.add("emptyCursor");
    return list;
  }

  let page = await fetchPage(base);
  if (page.found.length > MAX_TOOLS) throw serverFailure(tooMany);
  for (;;) {
    const { found, nextCursor: cursor, ttlMs } = page;
    for (const entry of found) list.entries.push(entry);
    if (typeof ttlMs === "number") list.ttlMs = Math.min(list.ttlMs ?? ttlMs, ttlMs);
    if (cursor === undefined || cursor === null) return list;
    if (cursor === false || (cursor === "" && cursors.has(cursor))) return endAtEmptyCursor();
    if (typeof cursor === "object" || cursor === true) {
      return endEarly(`${label} answered ${method} with a cursor that is not a string.`);
    }
    if (cursors.has(cursor)) return endEarly(`${label} repeats a cursor of ${method}, so its pages would never end.`);
    if (cursors.size + 1 === MAX_PAGES) {
      return endEarly(`${label} has more than the limit of ${countOf(MAX_PAGES, "page")} of ${method}.`);
    }
    if (typeof cursor !== "string") deviations.add("numberCursor");
    cursors.add(cursor);
    for (const entry of found) seen.add(identityOf(entry));
    try {
      page = await fetchPage({ ...base, cursor });
    } catch (error) {
      // A lost server is no part of a list, and is connected again.
      if (!(error instanceof ToolpaneError) || signal?.aborted || session.peer.ended) throw error;
      const { rpcError, status } = factsOf(error);
      return cursor === "" && (rpcError || status === 400) ? endAtEmptyCursor() : endEarly(error.message);
    }
    const isRepeat = page.found.length > 0 && page.found.every((entry) => seen.has(identityOf(entry)));
    if (isRepeat && cursor === "") return endAtEmptyCursor();
    if (isRepeat && page.nextCursor !== undefined && page.nextCursor !== null) {
      return endEarly(`${label} repeats a page of ${method}, so its pages would never end.`);
    }
    if (list.entries.length + page.found.length > MAX_TOOLS) return endEarly(tooMany);
  }
}
