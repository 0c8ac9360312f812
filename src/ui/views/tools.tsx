import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { ToolSummary } from "../../core/api.ts";
import { groupByPrefix, type Searchable, search } from "../list/match.ts";
import { type RowItem, Rows } from "../list/rows.tsx";
import { Search } from "../list/search.tsx";
import { Empty, Loading, Notice } from "../parts/notice.tsx";
import { route } from "../state/route.ts";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { Badges, hintsAmong, hintsOf } from "../tool/badges.tsx";
import { ToolDetail } from "../tool/detail.tsx";
import { Findings, Mark, type Severity, Totals, useFindings } from "../tool/findings.tsx";
import { Overview } from "./overview.tsx";

type ToolRow = RowItem & Searchable & { tool: ToolSummary };

const NO_FILTER: { query: string; hint: string; tag: string; severity?: Severity } = { query: "", hint: "", tag: "" };

/** It stands between the list and the first paint, so it does the least that it can for each tool. */
function readList(tools: readonly ToolSummary[]): { rows: ToolRow[]; hints: string[]; tags: string[] } {
  const rows = new Map<string, ToolRow>();
  const tags = new Set<string>();
  for (const tool of tools) {
    const { name, title, description, tags: keywords } = tool;
    // Only one tool of a name can be reached.
    if (!rows.has(name))
      rows.set(name, { id: name, name, title, description: description || title || "", keywords, tool });
    if (keywords) for (const tag of keywords) tags.add(tag);
  }
  return { rows: [...rows.values()], hints: hintsAmong(tools), tags: [...tags] };
}

function distinct(words: string[]): string[] {
  return [...new Set(words)].sort();
}

function Filter(props: {
  noun: string;
  options: string[];
  value: string;
  onPick: (value: string) => void;
}): JSX.Element {
  const { noun, options, value, onPick } = props;
  // A source may have thousands of tags, which need not be compared on each keystroke of a search.
  const choices = useMemo(
    () =>
      distinct(value ? [...options, value] : options).map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      )),
    [options, value],
  );
  return (
    <select
      aria-label={`Filter by ${noun}`}
      hidden={choices.length === 0}
      value={value}
      onChange={(event) => onPick(event.currentTarget.value)}
    >
      <option value="">All {noun}s</option>
      {choices}
    </select>
  );
}

export function ToolsView(): JSX.Element {
  const { tools, failure, meta, revision } = useStore(source);
  const place = useStore(route);
  const linked = place.item;
  const findings = useFindings(revision);
  const [filter, setFilter] = useState(NO_FILTER);
  const { query, hint, tag, severity } = filter;
  const { rows, hints, tags } = useMemo(() => readList(tools ?? []), [tools]);
  const grouped = useMemo(() => groupByPrefix(rows), [rows]);
  const isSearching = query.trim() !== "";
  const shown = useMemo(() => {
    let found = isSearching ? search(rows, query) : grouped.items;
    if (hint) found = found.filter(({ tool }) => hintsOf(tool).some(({ label }) => label === hint));
    if (severity) found = found.filter(({ id }) => findings?.byName.get(id)?.[severity]);
    return tag ? found.filter(({ tool }) => tool.tags?.includes(tag)) : found;
  }, [rows, filter, severity && findings]);

  const clear = (): void => setFilter(NO_FILTER);
  useLayoutEffect(() => {
    // A link must show its tool, whatever was searched for before.
    if (linked && !shown.some(({ id }) => id === linked)) clear();
  }, [place]);

  return (
    <>
      <Search
        noun="tool"
        query={query}
        onQuery={(query) => setFilter({ ...filter, query })}
        shown={shown.length}
        total={tools && rows.length}
      >
        <Filter noun="annotation" options={hints} value={hint} onPick={(hint) => setFilter({ ...filter, hint })} />
        <Filter noun="tag" options={tags} value={tag} onPick={(tag) => setFilter({ ...filter, tag })} />
        <Totals all={findings} picked={severity} onPick={(severity) => setFilter({ ...filter, severity })} />
      </Search>
      <Findings title="The server" findings={findings?.server ?? []} />
      {!tools && !failure && <Loading what="tools" />}
      {tools && linked && !rows.some(({ id }) => id === linked) && (
        <Notice tone="warn">
          The source has no tool named <code>{linked}</code>.
        </Notice>
      )}
      <Rows
        selection={`${query}\n${hint}\n${tag}\n${severity}`}
        overview={rows.length > 0 && <Overview meta={meta} />}
        label="Tools"
        items={shown}
        all={rows}
        groupOf={isSearching ? undefined : grouped.groupOf}
        aside={({ tool }) => (
          <>
            <Badges tool={tool} />
            <Mark counts={findings?.byName.get(tool.name)} />
          </>
        )}
        detail={({ tool }) => <ToolDetail tool={tool} />}
      />
      {tools?.length === 0 && <Empty title="No tools">The source answered, and its list is empty.</Empty>}
      {rows.length > 0 && shown.length === 0 && (
        <Empty title="No tool matches">
          <button type="button" onClick={clear}>
            Clear search and filters
          </button>
        </Empty>
      )}
    </>
  );
}
