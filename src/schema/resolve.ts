import { dialectOf, refStandsAlone } from "./dialect.ts";
import { getPointer } from "./pointer.ts";
import { isSchema, type Schema, type SchemaObject } from "./types.ts";
import { walkSchema } from "./walk.ts";

/** A schema inside a root schema. */
export interface Subschema {
  schema: Schema;
  /** Where it is written in the root. */
  pointer: string;
}

interface Index {
  /** Each `$id` and anchor, as an absolute URI. */
  targets: Map<string, Subschema>;
  /** The base URI of each node. */
  bases: Map<Schema, string>;
  /** By base URI, then by name. */
  dynamicAnchors: Map<string, Map<string, Subschema>>;
}

/** Stands in for the address of a schema that has no `$id`. Nothing is ever fetched. */
const DEFAULT_BASE = "schema://local/root";

const indexes = new WeakMap<object, Index>();

function toUri(reference: string, base: string): string {
  if (reference.startsWith("#")) return (base + reference).replace(/#$/, "");
  return (URL.canParse(reference, base) ? new URL(reference, base).href : reference).replace(/#$/, "");
}

/** The name of the node's dynamic anchor. `$recursiveAnchor` has the empty name. */
export function dynamicAnchorOf(node: Schema): unknown {
  return typeof node === "boolean" ? undefined : node.$recursiveAnchor === true ? "" : node.$dynamicAnchor;
}

function createIndex(root: Schema): Index {
  const targets = new Map([[DEFAULT_BASE, { schema: root, pointer: "" }]]);
  const index: Index = { targets, bases: new Map(), dynamicAnchors: new Map() };
  const alone = refStandsAlone(dialectOf(root));
  const scopes = [{ pointer: "", base: DEFAULT_BASE }];
  walkSchema(root, (schema, pointer) => {
    if (typeof schema === "boolean") return;
    let base = scopes.findLast((scope) => pointer.startsWith(`${scope.pointer}/`))?.base ?? DEFAULT_BASE;
    if (typeof schema.$id === "string" && !(alone && pointer !== "" && "$ref" in schema)) {
      const uri = toUri(schema.$id, base);
      index.targets.set(uri, { schema, pointer });
      base = uri.replace(/#.*/s, "");
      scopes.push({ pointer, base });
    }
    for (const anchor of [schema.$anchor, schema.$dynamicAnchor]) {
      if (typeof anchor === "string") index.targets.set(`${base}#${anchor}`, { schema, pointer });
    }
    const dynamic = dynamicAnchorOf(schema);
    if (typeof dynamic === "string") {
      index.dynamicAnchors.set(base, (index.dynamicAnchors.get(base) ?? new Map()).set(dynamic, { schema, pointer }));
    }
    index.bases.set(schema, base);
  });
  return index;
}

function indexOf(root: SchemaObject): Index {
  let index = indexes.get(root);
  if (!index) {
    index = createIndex(root);
    indexes.set(root, index);
  }
  return index;
}

/** The dynamic anchors of the resource that `node` is part of, by name. */
export function dynamicAnchorsAt(root: SchemaObject, node: Schema): ReadonlyMap<string, Subschema> | undefined {
  const index = indexOf(root);
  return index.dynamicAnchors.get(index.bases.get(node) ?? DEFAULT_BASE);
}

/**
 * Finds the target of a `$ref` within `root`: a pointer, an anchor or an embedded `$id`. `from` is the node that holds
 * the reference, which matters only under a nested `$id`. A dangling or remote reference gives `undefined`.
 */
export function resolveRef(root: Schema, reference: string, from: Schema = root): Subschema | undefined {
  if (typeof root === "boolean") return undefined;
  const index = indexOf(root);
  const uri = toUri(reference, index.bases.get(from) ?? index.bases.get(root) ?? DEFAULT_BASE);
  const hash = uri.indexOf("#/");
  if (hash < 0) return index.targets.get(uri);
  const resource = index.targets.get(uri.slice(0, hash));
  if (!resource) return undefined;
  const pointer = decodeFragment(uri.slice(hash + 1));
  const schema = getPointer(resource.schema, pointer);
  return isSchema(schema) ? { schema, pointer: resource.pointer + pointer } : undefined;
}

function decodeFragment(fragment: string): string {
  try {
    return decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}
