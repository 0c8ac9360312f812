import type { JSX } from "preact";

/** A link when `url` is http or https, and only text when it is anything else. */
export function OutsideLink({ url, text = url }: { url: string; text?: string }): JSX.Element {
  if (!/^https?:\/\//i.test(url)) return <span>{text}</span>;
  return (
    <a href={url} target="_blank" rel="noopener noreferrer">
      {text}
    </a>
  );
}
