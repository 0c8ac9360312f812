/** What saves under `--watch` did to the tools' contract. It is public, as the definitions are and were. */
import type { ContractChange, SaveChanges } from "../../core/api.ts";
import { ignore } from "../../core/async.ts";
import type { ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_REMEMBERED_SAVES } from "../../core/limits.ts";
import { hideInDefinition, hideInJson } from "../../core/secrets.ts";
import { queryOf } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

/** By name. Only definitions are kept, since a listed tool holds on to the code that it came from. */
type Definitions = ReadonlyMap<string, unknown>;

function definitionsOf({ tools }: ToolIndex): Definitions {
  return new Map(tools.map(({ definition, listed }) => [definition.name, listed.definition]));
}

async function judge(name: string, ...sides: [Definitions, Definitions]): Promise<ContractChange[]> {
  const { diffTools } = await import("../../check/diff/index.ts");
  const [before = [], after = []] = sides.map((side) => (side.has(name) ? [side.get(name)] : []));
  return hideInJson(diffTools(before, after), hideInDefinition) as ContractChange[];
}

/** There is a route only under `--watch`. A save costs one map of names here: nothing is compared until it is asked for. */
export function changeRoutes(site: Site): Route[] {
  const { catalog, source } = site.runtime;
  if (source.revision?.saves === undefined) return [];
  const countSaves = (): number => source.revision?.saves ?? 0;
  /** The tools as they last were after each save, oldest first. They come from the catalog, so what is filtered out stays out. */
  const history = new Map<number, Definitions>();
  const verdicts = new WeakMap<ToolIndex, Map<string, Promise<ContractChange[]>>>();

  async function remember(): Promise<void> {
    const saves = countSaves();
    history.set(saves, definitionsOf(await catalog.load()));
    for (const old of history.keys()) if (old < saves - MAX_REMEMBERED_SAVES) history.delete(old);
  }
  remember().catch(ignore);
  // Asking a lost server for its list would start it again.
  source.onChange?.((lost) => void (lost || remember().catch(ignore)));

  const handler: Handler = async ({ request }) => {
    const query = queryOf(request);
    const index = await catalog.load();
    const saves = countSaves();
    const wanted = query?.get("since") ?? String(Math.max(saves - 1, 0));
    if (!/^\d+$/.test(wanted))
      throw new ToolpaneError("usage", '"since" must be a number of saves, as revision.saves of /meta is.');
    const now = definitionsOf(index);
    const [since, before] = [...history].find(([save]) => save >= Number(wanted)) ?? [saves, now];
    const names = new Set([...now.keys(), ...before.keys()]);
    const tools = [...names].filter((name) => !Bun.deepEquals(before.get(name), now.get(name)));
    const tool = query?.get("tool") ?? "";
    const known = verdicts.getOrInsertComputed(index, () => new Map());
    const changes = tools.includes(tool)
      ? await known.getOrInsertComputed(`${since} ${tool}`, () => judge(tool, before, now))
      : [];
    return json({ since, saves, tools, changes } satisfies SaveChanges);
  };
  return [{ method: "GET", path: "/changes", handler }];
}
