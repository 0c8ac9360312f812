/** Which parts of a schema a value can meet. A definition to which nothing refers is dead weight, and so are its faults. */
import { joinPointer } from "../schema/pointer.ts";
import { dynamicAnchorOf, resolveRef } from "../schema/resolve.ts";
import type { Schema } from "../schema/types.ts";
import { forEachChild } from "../schema/walk.ts";
import { nodesWith, type SchemaNode, type SchemaView } from "./view.ts";

interface Definition {
  name: string;
  schema: Schema;
  /** That of the `$defs` or `definitions` that holds it. */
  holderPath: string;
}

interface Usage {
  unused: Definition[];
  /** The nodes that describe a value, as opposed to testing it under `not` or `if`. Absent where that is all of them. */
  describing?: ReadonlySet<Schema>;
}

const HOLDERS = ["$defs", "definitions"];
const TESTS = ["not", "if"];
const REFERENCES = ["$ref", "$dynamicRef"];
const SPECIAL = [...HOLDERS, ...TESTS];

const ALL_USED: Usage = { unused: [] };

function trace(view: SchemaView): Usage {
  const targets = new Set<string>();
  const reach = (starts: readonly Schema[], skipped: readonly string[]): Set<Schema> => {
    const reached = new Set(starts);
    for (const node of reached) {
      if (typeof node === "boolean") continue;
      forEachChild(node, (child, keyword) => skipped.includes(keyword) || reached.add(child));
      for (const keyword of REFERENCES) {
        const reference = node[keyword];
        const target = typeof reference === "string" && resolveRef(view.schema, reference, node);
        if (!target) continue;
        reached.add(target.schema);
        // A reference into a definition uses it too.
        for (let at = target.pointer; at !== "" && !targets.has(at); at = at.slice(0, at.lastIndexOf("/")))
          targets.add(at);
      }
    }
    return reached;
  };
  // Where a dynamic reference leads depends on the value, so each place where it could counts as used.
  const anchored = nodesWith(view, "$dynamicAnchor").map(({ schema }) => schema);
  const starts = [view.schema, ...anchored];
  const reached = reach(starts, HOLDERS);
  const unused: Definition[] = [];
  for (const holder of HOLDERS) {
    for (const { schema: node, path } of nodesWith(view, holder)) {
      if (!reached.has(node)) continue;
      const holderPath = `${path}/${holder}`;
      const pointer = holderPath.slice(view.path.length);
      forEachChild({ [holder]: node[holder] }, (schema, _keyword, key) => {
        const isUsed = targets.has(joinPointer(pointer, String(key))) || dynamicAnchorOf(schema) !== undefined;
        if (!isUsed) unused.push({ name: String(key), schema, holderPath });
      });
    }
  }
  return {
    unused,
    describing: TESTS.some((keyword) => view.byKeyword.has(keyword)) ? reach(starts, SPECIAL) : reached,
  };
}

const usages = new WeakMap<SchemaView, Usage>();

/** A broken schema counts as all used: its dangling reference may be meant for the very definition that looks unused. */
export function usageOf(view: SchemaView): Usage {
  if (view.problems.length > 0 || !SPECIAL.some((keyword) => view.byKeyword.has(keyword))) return ALL_USED;
  return usages.getOrInsertComputed(view, trace);
}

/** Whether the node describes some value. In a schema with a fault of its own, none is taken to. Ask last: it is not cheap. */
export function isInUse(view: SchemaView, { schema }: SchemaNode): boolean {
  return view.problems.length === 0 && (schema === view.schema || (usageOf(view).describing?.has(schema) ?? true));
}
