import type { JSX } from "preact";
import type { SamplingRequest } from "../../core/tool.ts";
import { objectOr } from "../../schema/json.ts";
import { asText, objectsIn } from "../parts/format.ts";
import { Fold, JsonBlock, TextBlock } from "../parts/text.tsx";
import { Media } from "../result/media.tsx";

/** What a server would send to a model. Text stays as it is, since a model would get it so. */
export function SamplingMessages({ request }: { request: SamplingRequest }): JSX.Element {
  const { systemPrompt, messages, maxTokens, temperature, modelPreferences } = request;
  const system = systemPrompt ? [{ role: "system", content: { text: systemPrompt } }] : [];
  const wishes = [
    maxTokens && `at most ${asText(maxTokens)} tokens`,
    temperature !== undefined && `temperature ${asText(temperature)}`,
    ...objectsIn(objectOr(modelPreferences).hints).map(({ name }) => asText(name)),
  ];
  return (
    <>
      {[...system, ...objectsIn(messages)].map(({ role, content }, index) => (
        <div key={index}>
          <p class="caption">{asText(role)}</p>
          {[content].flat().map((block, at) => {
            const { data, mimeType, text = block } = objectOr(block);
            return data ? (
              <Media key={at} data={asText(data)} mimeType={asText(mimeType)} />
            ) : (
              <TextBlock key={at} text={asText(text)} />
            );
          })}
        </div>
      ))}
      <Fold summary={<span class="muted">{["The whole request", ...wishes].filter(Boolean).join(" · ")}</span>}>
        <JsonBlock value={request} />
      </Fold>
    </>
  );
}
