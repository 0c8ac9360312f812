import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { objectOr } from "../schema/json.ts";
import { ask, canExecute } from "./api/http.ts";
import { focusFirstField } from "./list/focus.ts";
import { search } from "./list/match.ts";
import { toSummary } from "./list/rows.tsx";
import { asText, objectsIn } from "./parts/format.ts";
import { COMMAND_KEY, useShortcut } from "./parts/shortcut.ts";
import { actions, type Jump } from "./state/jumps.ts";
import { navigate, type View } from "./state/route.ts";
import { source } from "./state/source.ts";
import "./styles/palette.css";

/** More are found by typing, not by scrolling. */
const MAX_SHOWN = 50;

/** The lists that are fetched when the palette opens: the view, the route, the answer's member, and what names a row. */
const LISTS = [
  ["resources", "/resources", "resources", "uri", "resource"],
  ["resources", "/resources/templates", "resourceTemplates", "uriTemplate", "template"],
  ["prompts", "/prompts", "prompts", "name", "prompt"],
  ["skills", "/skills", "skills", "uri", "skill"],
] as const;

/** The views that the page has, each with its label. */
type Views = readonly (readonly [View, string])[];

function openRow(view: View, item: string): void {
  navigate({ view, item });
  focusFirstField();
}

function ownJumps(views: Views): Jump[] {
  const tools = (source.get().tools ?? []).map(({ name, description, title, tags }) => ({
    ...{ name, description, title, keywords: tags, kind: "tool" },
    go: () => openRow("tools", name),
  }));
  const pages = views.map(([view, name]) => ({ name, description: "", kind: "view", go: () => navigate({ view }) }));
  return [...pages, ...actions, ...tools];
}

function Palette({ views, onClose }: { views: Views; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const [jumps, setJumps] = useState(() => ownJumps(views));
  const [{ query, at }, setPlace] = useState({ query: "", at: 0 });
  const found = useMemo(() => search(jumps, query).slice(0, MAX_SHOWN), [jumps, query]);

  useLayoutEffect(() => {
    dialog.current?.showModal();
    for (const [name, path, member, idField, kind] of LISTS) {
      const view = views.find(([offered]) => offered === name)?.[0];
      if (!view || !canExecute.get()) continue;
      void ask(path).then(({ body }) => {
        const more = objectsIn(objectOr(body)[member]).map((entry) => {
          const [id, about] = [asText(entry[idField]), objectOr(entry.frontmatter ?? entry)];
          const description = asText(about.description);
          return { name: asText(about.name) || id, description, kind, keywords: [id], go: () => openRow(view, id) };
        });
        setJumps((known) => [...known, ...more]);
      });
    }
  }, []);
  useLayoutEffect(() => {
    document.getElementById(`jump-${at}`)?.scrollIntoView({ block: "nearest" });
  }, [at, query]);

  function choose(jump?: Jump): void {
    if (!jump) return;
    // First, since closing gives the focus back to where it was.
    dialog.current?.close();
    onClose();
    jump.go();
  }

  /** The event comes late, when the next palette may be open in place of this one. */
  function onClosed(): void {
    if (dialog.current) onClose();
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: found.length - 1, Enter: 0 }[event.key];
    if (step === undefined || event.isComposing) return;
    event.preventDefault();
    if (event.key === "Enter") choose(found[at]);
    else setPlace({ query, at: (at + step) % found.length || 0 });
  }

  return (
    <dialog ref={dialog} class="palette" aria-label="Jump to" closedby="any" onClose={onClosed}>
      <input
        role="combobox"
        aria-label="Jump to"
        aria-expanded={found.length > 0}
        aria-controls="jumps"
        aria-activedescendant={found[at] && `jump-${at}`}
        placeholder="Jump to anything..."
        spellcheck={false}
        onInput={(event) => setPlace({ query: event.currentTarget.value, at: 0 })}
        onKeyDown={onKeyDown}
      />
      <div id="jumps" role="listbox" aria-label="Matches" hidden={found.length === 0}>
        {found.map((jump, index) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: the keys go to the input
          <div
            key={index}
            id={`jump-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === at}
            onClick={() => choose(jump)}
          >
            <b>{jump.name}</b>
            <span>{toSummary(jump.description)}</span>
            <small>{jump.kind}</small>
          </div>
        ))}
      </div>
      {found.length === 0 && <p role="status">Nothing matches</p>}
    </dialog>
  );
}

function isJumpKey(event: KeyboardEvent): boolean {
  return (event.ctrlKey || event.metaKey) && !event.shiftKey && !event.altKey && /^k$/i.test(event.key);
}

/** The header's button, and what it or Ctrl+K opens. */
export function JumpButton({ views }: { views: Views }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  useShortcut(isJumpKey, () => setOpen(true));
  return (
    <>
      <button type="button" class="quiet jump" onClick={() => setOpen(true)}>
        Jump to <kbd>{COMMAND_KEY} K</kbd>
      </button>
      {isOpen && <Palette views={views} onClose={() => setOpen(false)} />}
    </>
  );
}
