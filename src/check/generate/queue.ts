/** One tool's way through its inputs. Values that got it past "not found" replace the made-up ones from then on. */
import type { ToolDefinition } from "../../core/tool.ts";
import { canonicalJson, getOwn, type JsonObject } from "../../schema/json.ts";
import { type Attempt, isTimeout } from "./attempt.ts";
import type { FoundIds } from "./found-ids.ts";
import { maySend, type NamedInput, targetOf } from "./inputs.ts";
import { isFailure } from "./judge.ts";

/** A tool is left alone after so many, since a timeout costs the whole limit and a crash a start of the server. */
const MAX_TIMEOUTS = 2;
const MAX_CRASHES = 8;

/** How often a tool that has not yet succeeded is tried with ids from other results. */
const MAX_ID_TRIES = 3;

export interface InputQueue {
  /** Undefined when the tool is done. No input and no name comes twice. */
  take(): NamedInput | undefined;
  hear(taken: NamedInput, attempt: Attempt): void;
}

function isSameAt(key: string, a: JsonObject, b: JsonObject): boolean {
  return canonicalJson([getOwn(a, key)].filter(isDefined)) === canonicalJson([getOwn(b, key)].filter(isDefined));
}

function isDefined(value: unknown): boolean {
  return value !== undefined;
}

export function createInputQueue(
  definition: ToolDefinition,
  inputs: readonly NamedInput[],
  found: FoundIds,
): InputQueue {
  const waiting = [...inputs];
  const least = inputs[0]?.input ?? {};
  const sent = new Set<string>();
  /** Those that the tool turned away before any input worked. */
  const turnedAway: NamedInput[] = [];
  const left = { timeouts: MAX_TIMEOUTS, crashes: MAX_CRASHES, idTries: MAX_ID_TRIES };
  let working: JsonObject | undefined;
  let isBlocked = false;

  const isNew = ({ input }: NamedInput): boolean => !sent.has(canonicalJson(input));

  function withWorkingValues({ name, input }: NamedInput): NamedInput {
    const better = Object.entries(working ?? {}).filter(([key]) => isSameAt(key, input, least));
    const changed = { ...input, ...Object.fromEntries(better) };
    return { name, input: better.length > 0 && maySend(changed, targetOf(definition)) ? changed : input };
  }

  function findNext(): NamedInput | undefined {
    if (!working && turnedAway.length > 0 && left.idTries > 0) {
      const name = `found ids${left.idTries < MAX_ID_TRIES ? ` (${MAX_ID_TRIES + 1 - left.idTries})` : ""}`;
      const withIds = { name, input: { ...least, ...found.suggest(definition, least) } };
      if (isNew(withIds)) {
        left.idTries--;
        return withIds;
      }
    }
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const changed = withWorkingValues(next);
      if (isNew(changed)) return changed;
    }
    return undefined;
  }

  return {
    take() {
      const next = isBlocked || left.timeouts === 0 || left.crashes === 0 ? undefined : findNext();
      if (next) sent.add(canonicalJson(next.input));
      return next;
    },
    hear(taken, attempt) {
      const { kind } = attempt.verdict;
      isBlocked = kind === "blocked" || kind === "unapproved";
      if (isTimeout(attempt)) left.timeouts--;
      if (kind === "crash") left.crashes--;
      if (working || isFailure(kind)) return;
      if (kind !== "success") return void turnedAway.push(taken);
      // An empty value works by doing nothing, and would hide what the other inputs are for.
      const differing = Object.entries(taken.input).filter(([key]) => !isSameAt(key, taken.input, least));
      const isIdle = differing.some(([, value]) => /^(""|\[\]|\{\}|null)$/.test(canonicalJson(value)));
      if (turnedAway.length > 0 && isIdle) return;
      working = turnedAway[0]?.name === inputs[0]?.name ? Object.fromEntries(differing) : {};
      waiting.push(...turnedAway.map(({ name, input }) => ({ name: `${name}, again`, input })));
    },
  };
}
