import { expect, test } from "bun:test";
import { shrinkCss } from "../../scripts/shrink-css.ts";

test.each([
  ["@media (x){a:-webkit-any(b){top:0}a:-moz-any(b){top:0}a:is(b){top:0}}", "@media (x){a:is(b){top:0}}"],
  ["a{--buncss-light:initial;--buncss-dark: ;color-scheme:dark}", "a{color-scheme:dark}"],
  ["a{--on:1;--on-code:2;top:var(--on-code);left:var(--on)}", "a{--0:1;--1:2;top:var(--1);left:var(--0)}"],
  ["a{padding-inline-start:2px;padding-inline-end:2px}", "a{padding-inline:2px}"],
])("%s shrinks", (css, shrunk) => {
  expect(shrinkCss(css, "")).toBe(shrunk);
});

test("unequal sides, and a property that the script names, stay", () => {
  const css = "a{--height:1px;top:var(--height);margin-inline-start:2px;margin-inline-end:3px}";
  expect(shrinkCss(css, 'style.setProperty("--height")')).toBe(css);
});
