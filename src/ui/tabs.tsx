import type { ComponentChildren, JSX } from "preact";
import { useId } from "preact/hooks";
import "./styles/tabs.css";

interface TabsProps<Name extends string> {
  /** Names the set of tabs for a screen reader. */
  label: string;
  /** Each name is also the tab's text. */
  tabs: readonly Name[];
  active: Name;
  onSelect: (name: Name) => void;
  /** Stands at the far end of the row of tabs. */
  aside?: ComponentChildren;
  /** The content of the active tab. */
  children: ComponentChildren;
}

/** Tabs as WAI-ARIA has them: one stop for the Tab key, and arrows, Home and End within. */
export function Tabs<Name extends string>(props: TabsProps<Name>): JSX.Element {
  const { label, tabs, active, onSelect, aside, children } = props;
  const id = useId();
  const at = tabs.indexOf(active);

  function move(event: KeyboardEvent): void {
    const targets: Record<string, number> = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    const index = (target + tabs.length) % tabs.length;
    onSelect(tabs[index] as Name);
    document.getElementById(`${id}-${index}`)?.focus();
  }

  return (
    <div class="tabs">
      <div class="tab-bar">
        <div role="tablist" aria-label={label} onKeyDown={move}>
          {tabs.map((name, index) => (
            <button
              key={name}
              id={`${id}-${index}`}
              type="button"
              role="tab"
              aria-selected={index === at}
              aria-controls={id}
              tabIndex={index === at ? 0 : -1}
              onClick={() => onSelect(name)}
            >
              {name}
            </button>
          ))}
        </div>
        {aside}
      </div>
      <div id={id} role="tabpanel" aria-labelledby={`${id}-${at}`}>
        {children}
      </div>
    </div>
  );
}
