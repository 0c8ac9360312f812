import { andThen } from "../../core/maybe.ts";
import type { Listing } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";

export function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Joins listings into one, which stays the same object for as long as they all do. */
export function createJoiner(): (parts: MaybePromise<Listing>[]) => MaybePromise<Listing> {
  let lastParts: Listing[] = [];
  let joined: Listing = { tools: [] };
  function join(parts: Listing[]): Listing {
    if (sameItems(parts, lastParts)) return joined;
    const tools = parts.flatMap((part) => part.tools);
    const faults = parts.flatMap((part) => part.faults ?? []);
    lastParts = parts;
    joined = faults.length > 0 ? { tools, faults } : { tools };
    return joined;
  }
  return (parts) =>
    andThen(parts.some((part) => part instanceof Promise) ? Promise.all(parts) : (parts as Listing[]), join);
}
