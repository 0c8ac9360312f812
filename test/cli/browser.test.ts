import { afterEach, expect, test } from "bun:test";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openBrowser } from "../../src/cli/terminal/browser.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const URL_WITH_SHELL_WORDS = "http://127.0.0.1/a?b=$(id)&c=$&;d=%s";
const { BROWSER } = process.env;

afterEach(() => {
  if (BROWSER === undefined) delete process.env.BROWSER;
  else process.env.BROWSER = BROWSER;
});

test.each([
  ["my browser", (path) => path, [URL_WITH_SHELL_WORDS]],
  ["browser", (path) => `no-such-browser:${path} --new --url=%s`, ["--new", `--url=${URL_WITH_SHELL_WORDS}`]],
])("$BROWSER gets the URL as one untouched argument (%s)", async (name, setting, expected) => {
  const path = join(
    createProject({ [name]: '#!/bin/sh\nprintf "%s\\n" "$@" > "$0.tmp" && mv "$0.tmp" "$0.args"\n' }),
    name,
  );
  chmodSync(path, 0o755);
  process.env.BROWSER = setting(path);
  expect(openBrowser(URL_WITH_SHELL_WORDS)).toBe(true);
  await until(() => existsSync(`${path}.args`));
  expect(readFileSync(`${path}.args`, "utf8").trimEnd().split("\n")).toEqual(expected);
});

test("without a browser it says so, and other schemes are refused", () => {
  process.env.BROWSER = "no-such-browser";
  expect(openBrowser("http://127.0.0.1/")).toBe(false);
  for (const url of ["file:///tmp/x", "javascript:1", "--flag"])
    expect(() => openBrowser(url)).toThrow("Only http and https");
});
