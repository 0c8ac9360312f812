import type { JSX } from "preact";
import type { ThrowSite } from "../../core/source.ts";

export function Thrown({ site: { file, line, excerpt } }: { site: ThrowSite }): JSX.Element {
  return (
    <div class="thrown">
      <p class="caption">
        <span>
          Thrown at <code>{`${file}:${line}`}</code>
        </span>
        {!excerpt && "The file has changed since it was loaded"}
      </p>
      {excerpt && (
        <pre class="box">
          {excerpt.lines.map((text, index) => {
            const Line = excerpt.start + index === line ? "mark" : "span";
            return (
              <Line key={index} data-at={excerpt.start + index}>
                {`${text}\n`}
              </Line>
            );
          })}
        </pre>
      )}
    </div>
  );
}
