/** Bindings whose targets are the exports of files: functions that know nothing of us. */

import { dirname, resolve } from "node:path";
import { didYouMean } from "../../core/text.ts";
import { isClass } from "../../schema/convert.ts";
import type { JsonObject } from "../../schema/json.ts";
import { type Bindings, readBindings, type Target } from "./binding-file.ts";

const TARGET = /^(.+):([\w$]+)(?:\.([\w$]+))?$/;

function resolveTarget(specifier: string, folder: string): string {
  for (const candidate of [resolve(folder, specifier), specifier]) {
    try {
      return Bun.resolveSync(candidate, folder);
    } catch {
      // A specifier without "./" may be a file beside the binding, or a package.
    }
  }
  throw new TypeError(`cannot find "${specifier}". A target is relative to the binding file`);
}

function findFunction(
  exports: JsonObject,
  name: string,
  method: string | undefined,
  instances: Map<unknown, object>,
): unknown {
  const exported = Object.hasOwn(exports, name) ? exports[name] : undefined;
  if (exported === undefined) {
    throw new TypeError(`its target has no export "${name}".${didYouMean(name, Object.keys(exports))}`);
  }
  const isInstanceMethod = method !== undefined && isClass(exported) && !Object.hasOwn(exported, method);
  const owner = isInstanceMethod ? instances.getOrInsertComputed(exported, () => new exported()) : exported;
  const found = method === undefined ? exported : (owner as JsonObject)[method];
  if (typeof found !== "function" || isClass(found)) throw new TypeError("its target is not a function or a method");
  return method === undefined ? found : found.bind(owner);
}

/** `load` imports a file, and `read` hears of each data file. */
export function loadBindings(
  path: string,
  load: (file: string) => Promise<JsonObject>,
  read: Set<string>,
): Promise<Bindings> {
  // One instance of each class serves all its methods, so that they share their state.
  const instances = new Map<unknown, object>();
  async function findTarget(target: string): Promise<Target> {
    const [, specifier, name = "", method] = TARGET.exec(target) ?? [];
    if (!specifier) {
      const nest = /^[\w$]+\.[\w$]+$/.test(target) ? ". Only ToolpaneModule can bind a Nest provider" : "";
      throw new TypeError(`it needs a target, as "./file.ts:export" or "./file.ts:Class.method"${nest}`);
    }
    const exports = await load(resolveTarget(specifier, dirname(path)));
    return { execute: findFunction(exports, name, method, instances), name, exports };
  }
  return readBindings(path, { findTarget, read });
}
