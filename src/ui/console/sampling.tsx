import type { JSX } from "preact";
import type { SamplingRequest } from "../../core/tool.ts";
import { asText, objectsIn } from "../parts/format.ts";
import { TextBlock } from "../parts/text.tsx";

/** What a server would send to a model. All of it is text: a block of another type shows as its JSON. */
export function SamplingMessages({ request: { systemPrompt, messages } }: { request: SamplingRequest }): JSX.Element {
  const system = systemPrompt ? [{ role: "system", content: { text: systemPrompt } }] : [];
  return (
    <>
      {objectsIn([...system, ...messages]).map(({ role, content }, index) => (
        <div key={index}>
          <p class="caption">{asText(role)}</p>
          <TextBlock
            text={[content]
              .flat()
              .map((block) => asText(Object(block).text ?? block))
              .join("\n")}
          />
        </div>
      ))}
    </>
  );
}
