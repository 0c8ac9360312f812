import type { ComponentChildren, JSX } from "preact";

/**
 * Every repeat below stops at the next opening mark of its own kind, so no text is scanned twice over.
 *
 * Descriptions are often plain text that only looks like Markdown, so this is stricter than CommonMark: `__init__`,
 * `*.py`, `2*3*4` and `\d` stay as written.
 */
const STARTS_WORD = /(?<![^\s([—>])/.source;
const STARTS_TEXT = /(?=[^\s*_/.,)])/.source;
const ENDS_WORD = /(?![^\s.,;:!?)\]—<])/.source;
const INLINE = new RegExp(
  [
    /\\(?<escaped>[*_`])/.source,
    /``(?<ticked>(?:[^`]|`(?!`))+)``|`(?<code>[^`]+)`/.source,
    /!?\[(?<label>[^[\]]*)\]\((?<target>(?:[^\s()]|\([^\s()]*\))+)(?: "[^"\n]*")?\)/.source,
    /<(?<bracketed>(?:https?:\/\/|mailto:)[^\s<>]+)>/.source,
    /\b(?<bare>https?:\/\/(?:[^\s<>"'`()[\]]|\([^\s<>()]*\))+)/.source,
    `(?<![\\w/*])\\*\\*${STARTS_TEXT}(?<strong>(?:[^*]|\\*(?!\\*))+)(?<![\\s/])\\*\\*(?![\\w/])`,
    `${STARTS_WORD}(?:\\*${STARTS_TEXT}(?<starred>[^*\\n]+)(?<![\\s/])\\*|_${STARTS_TEXT}(?<lined>[^_\\n]+)(?<!\\s)_)${ENDS_WORD}`,
  ].join("|"),
  "g",
);

const SAFE_TARGET = /^(https?:\/\/|mailto:)/i;
const ENDS_SENTENCE = ".,;:!?*";

function toLink(target: string, label: ComponentChildren = target): JSX.Element {
  return (
    <a href={target} title={label === target ? undefined : target} target="_blank" rel="noopener noreferrer">
      {label}
    </a>
  );
}

function toNode(match: RegExpExecArray, inLink: boolean): ComponentChildren {
  const { escaped, ticked, code = ticked?.trim(), label, target, bracketed, bare, ...emphasis } = match.groups ?? {};
  const { strong, starred, lined = starred } = emphasis;
  if (escaped) return escaped;
  if (code !== undefined) return <code>{code}</code>;
  if (strong) return <strong>{renderInline(strong, inLink)}</strong>;
  if (lined) return <em>{renderInline(lined, inLink)}</em>;
  if (inLink) return match[0];
  if (bracketed) return toLink(bracketed);
  if (bare) {
    let end = bare.length;
    while (ENDS_SENTENCE.includes(bare.charAt(end - 1))) end--;
    return [toLink(bare.slice(0, end)), bare.slice(end)];
  }
  // An image is a link to it, so nothing is fetched. Any other target stays as written: `items[0](x)` is no link.
  return target && SAFE_TARGET.test(target) ? toLink(target, label ? renderInline(label, true) : target) : match[0];
}

export function renderInline(text: string, inLink = false): ComponentChildren[] {
  const nodes: ComponentChildren[] = [];
  let at = 0;
  for (const match of text.matchAll(INLINE)) {
    nodes.push(text.slice(at, match.index), toNode(match, inLink));
    at = match.index + match[0].length;
  }
  return [...nodes, text.slice(at)];
}
