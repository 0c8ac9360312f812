import { describe, expect, test } from "bun:test";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseYamlText } from "../../src/core/data.ts";
import { parseJson, stringifyJson } from "../../src/schema/json.ts";
import { toCase, toCommand, toCurl } from "../../src/ui/result/snippets.ts";
import { runCli, TOOLPANE } from "../support/cli.ts";
import { usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";
import tools, { echo } from "./fixtures/tools.ts";

const { explore, listen, open, serveCli } = usePages();

const AWKWARD = `{\n  "text": "it's \\"$HOME\\" \`id\` \\\\n \\n %s ! é😀",\n  "id": 9007199254740995\n}`;
const PIECES = [..."'\"\\$`!%\n\t {}[]#&;é😀\u007f\u0085\u2028\ufeff", "$(id)", ": ", "- ", "a"];
const randomText = (random) => Array.from({ length: random.int(1, 12) }, () => random.pick(PIECES)).join("");

/** Runs a script in a real shell, where `toolpane` is the command under test. */
async function shell(script, { cwd = createProject(), env } = {}) {
  const bin = createProject({
    toolpane: `#!/bin/sh\nexec ${TOOLPANE.map((word) => `'${word}'`).join(" ")} "$@"`,
    script,
  });
  chmodSync(join(bin, "toolpane"), 0o755);
  const variables = { ...process.env, ...env, PATH: `${bin}:${process.env.PATH}`, no_proxy: "*" };
  const child = Bun.spawn(["sh", join(bin, "script")], { cwd, env: variables, stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

describe("cURL", () => {
  test("has the Authorization header only when a token is set", async () => {
    const ui = await explore(tools);
    const command = (...headers) =>
      [`curl -X POST '${ui.url}/tools/echo/call'`, '-H "Content-Type: application/json"', ...headers, "-d '{}'"].join(
        " \\\n  ",
      );
    await ui.field("Authorization").fill("abc");
    await ui.call("echo");
    expect(await ui.text(".repeat pre")).toBe(command('-H "Authorization: Bearer abc"'));
    await ui.field("Authorization").clear();
    await ui.execute();
    expect(await ui.text(".repeat pre")).toBe(command());
  });

  test("run by a shell, repeats the page's request exactly", async () => {
    const name = "it's a/$tool (1)?";
    const seen = [];
    const intercept = async (request, path) => {
      if (path.endsWith("/call")) seen.push([path, request.headers.get("authorization"), await request.clone().text()]);
    };
    const ui = await explore([{ ...echo, name }], { intercept });
    await ui.field("Authorization").fill("a$b\"c'`d`");
    await ui.call(name, AWKWARD);
    const { stdout } = await shell(await ui.copy("Copy"));
    expect(parseJson(stdout).structuredContent).toEqual(parseJson(AWKWARD));
    expect([seen[1], seen[1][2]]).toEqual([seen[0], AWKWARD]);
  });

  test("carries any body, also one too long for an argument", async () => {
    const seen = [];
    const { url } = listen(async (request) => new Response(String(seen.push(await request.text()))));
    const random = createRandom(11);
    const texts = [...Array.from({ length: 20 }, () => randomText(random)), "é'".repeat(100_000)];
    const bodies = texts.map((text) => stringifyJson({ text }, 1));
    await shell(bodies.map((body) => toCurl(`${url}/[1-2]`, body)).join("\n"));
    expect(seen).toEqual(bodies);
  });

  test("Copy says Copied! for 1.5 seconds", async () => {
    const ui = await explore(tools, {}, {});
    await ui.call("echo");
    await ui.page.clock.install({ time: 0 });
    await ui.page.clock.pauseAt(600_000);
    expect(await ui.copy("Copy")).toBe(await ui.text(".repeat pre"));
    const label = () => ui.page.locator(".repeat button").first().textContent();
    await ui.page.clock.runFor(1499);
    expect(await label()).toBe("Copied!");
    await ui.page.clock.runFor(1);
    expect(await label()).toBe("Copy");
  });

  test("Copy works where there is no clipboard API", async () => {
    const ui = await explore(tools);
    await ui.call("echo");
    await ui.page.evaluate(() => Object.defineProperty(navigator, "clipboard", { configurable: true }));
    await ui.button("Copy").click();
    await ui.see("Copied!");
    const copied = await ui.page.evaluate(() => delete navigator.clipboard && navigator.clipboard.readText());
    expect(copied).toBe(await ui.text(".repeat pre"));
  });
});

test("a copied command and copied cases run as they are", async () => {
  const cwd = createProject({
    "my tools.ts": `export default [
      { name: "it's echo", description: "Echo.", execute: (args) => args },
      { name: "say", description: "Say.", execute: () => "a: #b" },
      { name: "fail", description: "Fail.", execute: () => ({ content: [], isError: true }) },
    ];`,
  });
  const ui = await open((await serveCli(["my tools.ts"], { cwd })).url);
  await ui.call("it's echo", AWKWARD);
  expect(parseJson((await shell(await ui.copy("Copy as command"), { cwd })).stdout)).toEqual(parseJson(AWKWARD));
  const cases = [];
  for (const name of ["say", "fail", "it's echo"]) {
    await ui.call(name);
    cases.push(await ui.copy("Copy as case"));
  }
  expect(cases.slice(0, 2)).toEqual([
    '- tool: "say"\n  input: {}\n  expect: {"contains":"a: #b"}\n',
    '- tool: "fail"\n  input: {}\n  expect: {"error":true}\n',
  ]);
  const check = (text) => {
    writeFileSync(join(cwd, "cases.yaml"), text);
    return runCli(["check", "my tools.ts", "--cases", "cases.yaml"], { cwd });
  };
  expect((await check(cases.join(""))).code).toBe(0);
  expect((await check(cases.join("").replace("9007199254740995", "9007199254740996"))).code).toBe(1);
});

test.each(["--yes", "-x y"])("the copied command calls a tool named %s, like an option", async (tool) => {
  const cwd = createProject({ "y.ts": `export default [{ name: "${tool}", execute: () => "hi" }];` });
  const command = toCommand({ label: "y.ts", remote: false }, { tool, text: "{}", validate: true });
  expect((await shell(command, { cwd })).stdout.trim()).toBe("hi");
});

describe("a command's source", () => {
  const sent = { tool: "add", text: '{"a":1,"b":2}', validate: true };
  const remote = (label, transport) => ({ label, remote: true, server: { transport } });
  const wordsOf = (info, call = sent) => toCommand(info, call).split("toolpane call --input - ")[1];

  test("is the URL, unless a part of it is kept from the page", () => {
    expect(wordsOf(remote("https://example.com/mcp", "http"))).toBe("https://example.com/mcp add");
    expect(wordsOf(remote("http://a/mcp", "sse"), { ...sent, validate: false })).toBe("--no-validate http://a/mcp add");
    for (const label of ["https://example.com/***/mcp", "named"])
      expect(wordsOf(remote(label, "http"))).toStartWith('"${SERVER:?');
  });

  test("is a variable for a stdio server, and the shell stops until it is set", async () => {
    const command = toCommand(remote("bun", "stdio"), sent);
    expect(await shell(command)).toMatchObject({ stdout: "", stderr: expect.stringContaining("starts the server") });
    const env = { SERVER: `${process.execPath} mcp-modern.ts` };
    expect((await shell(command, { env, cwd: join(import.meta.dir, "../support") })).stdout.trim()).toBe("3");
  });
});

test("a case reads back as what was sent and received, whatever the text", async () => {
  const random = createRandom(5);
  for (let round = 0; round < 200; round++) {
    const [tool, input] = [randomText(random), { [randomText(random)]: [randomText(random), 2n ** 60n, 1e-7] }];
    const text = toCase(tool, input, { content: [], structuredContent: input });
    expect(await parseYamlText(text, "case", "usage")).toEqual([{ tool, input, expect: { result: input } }]);
  }
});
