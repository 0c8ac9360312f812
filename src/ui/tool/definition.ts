import { useEffect, useState } from "preact/hooks";
import type { Finding } from "../../core/api.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { isObject, stringifyJson } from "../../schema/json.ts";
import { type Answer, ask, toolPath } from "../api/http.ts";
import { useTokenRetry } from "../api/use-answer.ts";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";

interface Loaded {
  definition?: ToolDefinition;
  findings?: readonly Finding[];
  failure?: Answer;
  /** Of the list, when the definition was fetched. */
  revision?: number;
}

const cache = new Map<string, Loaded>();

const UNADDRESSABLE: Answer = {
  status: 0,
  body: { error: "A URL cannot hold this name, so only the command line can reach this tool." },
};

async function load(name: string, revision: number, onUpdate: () => void): Promise<void> {
  const update = (change: Loaded): void => {
    cache.set(name, { ...cache.get(name), ...change });
    onUpdate();
  };
  const answer = /^\.{0,2}$/.test(name) ? UNADDRESSABLE : await ask(toolPath(name));
  if (revision !== source.get().revision) return;
  if (answer.status !== 200 || !isObject(answer.body)) return update({ failure: answer });
  const known = cache.get(name)?.definition;
  // The same object for the same definition, so that a reload of another tool leaves this form alone.
  const isSame = known && stringifyJson(known) === stringifyJson(answer.body);
  update({ definition: isSame ? known : (answer.body as ToolDefinition), failure: undefined, revision });
  const { body } = await ask(`${toolPath(name)}/findings`);
  if (revision === source.get().revision && Array.isArray(body)) update({ findings: body });
}

/** Fetches a definition on first use, and again after the list has changed. The old one stays until then. */
export function useDefinition(name: string): Loaded & { retry: () => void } {
  const { revision } = useStore(source);
  const [, setShown] = useState<Loaded>();
  const loaded = cache.get(name) ?? {};
  const retry = (): void => void load(name, revision, () => setShown(cache.get(name)));
  useEffect(() => {
    if (loaded.revision !== revision) retry();
  }, [name, revision]);
  useTokenRetry(loaded.failure, retry);
  return { ...loaded, retry };
}
