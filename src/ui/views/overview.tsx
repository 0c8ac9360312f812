import type { JSX } from "preact";
import type { Meta } from "../../core/api.ts";
import { Markdown } from "../markdown/markdown.tsx";
import { asText } from "../parts/format.ts";
import { COMMAND_KEY, RUN_KEYS } from "../parts/shortcut.ts";

const KEYS = [
  ["/", "Search"],
  [`${COMMAND_KEY} K`, "Jump to anything"],
  ["↑ ↓", "Move in the list"],
  [RUN_KEYS, "Execute"],
];

/** What a wide screen shows beside the list while no tool is open. */
export function Overview({ meta }: { meta?: Meta }): JSX.Element {
  const { description, instructions } = meta?.about ?? {};
  const canRun = meta?.allow_execute && !meta.saved;
  return (
    <div class="stack">
      <h2>Choose a tool</h2>
      <p class="keys">
        {KEYS.slice(0, canRun ? 4 : 3).map(([keys, meaning]) => (
          <span key={keys}>
            <kbd>{keys}</kbd> {meaning}
          </span>
        ))}
      </p>
      {description && <p>{asText(description)}</p>}
      {instructions && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
        <section class="box scroller" tabIndex={0}>
          <h3 class="caption">What the server tells a model</h3>
          <Markdown text={asText(instructions)} />
        </section>
      )}
    </div>
  );
}
