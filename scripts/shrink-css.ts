/** Selectors for browsers that lack `:is()`. Those also lack `:has()` and `color-mix()`, which the page needs. */
const PREFIXED_RULE = /(?<=^|[{}])[^{}]*:-(?:webkit|moz)-any\([^{}]*\{[^{}]*\}/g;

/** Bun's stand-in for `light-dark()`, which the page does not use. */
const LIGHT_DARK = /--buncss-(?:light|dark):[^;}]*;/g;

const CUSTOM_PROPERTY = /(?<=[{;(])--[a-z][\w-]*/g;

/**
 * Takes out of Bun's minified CSS what it adds for old browsers, and shortens the names of custom properties.
 * A property that `script` names keeps its name.
 */
export function shrinkCss(css: string, script: string): string {
  const modern = css.replace(PREFIXED_RULE, "").replace(css.includes("var(--buncss") ? /^$/ : LIGHT_DARK, "");
  const names = [...new Set(modern.match(CUSTOM_PROPERTY))].filter((name) => !script.includes(name));
  return modern
    .replace(CUSTOM_PROPERTY, (name) => (names.includes(name) ? `--${names.indexOf(name).toString(36)}` : name))
    .replace(/(padding|margin)-(inline|block)-start:([^;}]+);\1-\2-end:\3(?=[;}])/g, "$1-$2:$3");
}
