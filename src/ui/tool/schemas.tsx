import type { JSX } from "preact";
import type { ToolDefinition } from "../../core/tool.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { Markdown } from "../markdown/markdown.tsx";
import { ParamTable } from "../params/table.tsx";
import { Boundary } from "../parts/notice.tsx";
import { JsonBlock } from "../parts/text.tsx";
import { hintsOf } from "./badges.tsx";

function SchemaSection({ title, schema }: { title: string; schema: SchemaObject }): JSX.Element {
  return (
    <section class="schema stack">
      <h3>{title}</h3>
      <Boundary>
        <ParamTable schema={schema} />
      </Boundary>
      <JsonBlock value={schema} dark />
    </section>
  );
}

export function Schemas({ tool }: { tool: ToolDefinition }): JSX.Element {
  const { version, dependencies, metadata, documentation } = tool;
  return (
    <>
      <SchemaSection title="Input Schema" schema={tool.inputSchema} />
      {tool.outputSchema && <SchemaSection title="Output Schema" schema={tool.outputSchema} />}
      {tool.annotations && (
        <section class="schema stack">
          <h3>Annotations</h3>
          <p class="muted">{hintsOf(tool).map(({ meaning }) => `${meaning} `)}</p>
          <JsonBlock value={tool.annotations} dark />
        </section>
      )}
      {!!(version ?? dependencies ?? metadata ?? documentation) && (
        <section class="schema stack">
          <h3>Details</h3>
          {typeof documentation === "string" && <Markdown text={documentation} />}
          {!!(version ?? dependencies ?? metadata) && <JsonBlock value={{ version, dependencies, metadata }} dark />}
        </section>
      )}
    </>
  );
}
