import { expect, test } from "bun:test";
import { runCli } from "../support/cli.ts";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";

const { open, serve, serveCli } = usePages();

const inputSchema = { type: "object", properties: {} };
const sound = { name: "sound", description: "Returns the time of day on the server.", inputSchema };
const broken = { ...sound, name: "broken", inputSchema: { type: "object", properties: { id: { $ref: "#/gone" } } } };
const twin = { ...sound, name: "twin" };
const snapshot = {
  ...{ toolpane: { snapshot: 1 }, instructions: "Be \u202ebrief." },
  tools: [sound, broken, { name: "mute", inputSchema }, twin, twin],
};
const getJson = async (url) => (await fetch(url)).json();

test.each(["{}", '{ description-missing: { mute: error }, name-duplicate: "off" }'])(
  "with the rules %s, the routes find what check finds",
  async (rules) => {
    const cwd = createProject({ "s.json": snapshot, "toolpane.yaml": `check:\n  rules: ${rules}\n` });
    const [{ url }, { stdout }] = await Promise.all([
      serveCli(["s.json"], { cwd }),
      runCli(["check", "s.json"], { cwd }),
    ]);
    const of = (name) => JSON.parse(stdout).findings.filter(({ tool }) => tool === name);
    const brief = (findings) => findings.map(({ rule, severity, message }) => [rule, severity, message]);
    const summary = await getJson(`${url}/findings`);
    expect(summary.server).not.toBeEmpty();
    expect(brief(summary.server)).toEqual(brief(of("")));
    for (const { name } of snapshot.tools) {
      expect(brief(await getJson(`${url}/tools/${name}/findings`))).toEqual(brief(of(name)));
      const counts = summary.tools.find((tool) => tool.name === name);
      for (const level of ["error", "warning", "info"])
        expect(counts?.[level] ?? 0).toBe(of(name).filter(({ severity }) => severity === level).length);
    }
  },
);

test("a rule that does not exist leaves the usual levels", async () => {
  const cwd = createProject({ "s.json": [broken], "toolpane.yaml": "check:\n  rules: { nonsense: error }\n" });
  const { url } = await serveCli(["s.json"], { cwd });
  expect((await getJson(`${url}/findings`)).tools).toMatchObject([{ name: "broken", error: 1 }]);
});

test("a server that bends the protocol is a finding, which quotes nothing that it sent", async () => {
  const server = `console.log("private banner");
    for await (const line of console) {
      const { id, method, params } = JSON.parse(line || "{}");
      const hello = { protocolVersion: params?.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "s", version: "1" } };
      const result = { initialize: hello, "tools/list": { tools: [] } }[method];
      const answer = result ? { result } : { error: { code: -32601, message: "No" } };
      if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, ...answer }));
    }`;
  const cwd = createProject({ "server.ts": server });
  const { url } = await serveCli(["--", process.execPath, "server.ts"], { cwd });
  const found = (await getJson(`${url}/findings`)).server;
  expect(found).toMatchObject([{ rule: "protocol" }]);
  expect(JSON.stringify(found)).not.toContain("private banner");
});

test("a new list has new findings", async () => {
  let list = [broken];
  const { url } = serve(() => list);
  expect((await getJson(`${url}/findings`)).tools).toMatchObject([{ name: "broken" }]);
  list = [sound];
  expect(await getJson(`${url}/findings`)).toEqual({ tools: [], server: [] });
});

test("rows are marked, and a total filters the list", async () => {
  const ui = await open((await serveCli(["s.json"], { cwd: createProject({ "s.json": snapshot }) })).url);
  expect(await ui.row("broken").locator(".mark").textContent()).toBe("1 error");
  expect(await ui.row("sound").locator(".mark").count()).toBe(0);
  const errors = ui.page.locator(".check-totals button", { hasText: "error" });
  await errors.click();
  await eventually(ui.names, ["broken", "twin"]);
  await errors.click();
  await eventually(ui.names, ["sound", "broken", "mute", "twin"]);
  await ui.page.getByText("The server: ").click();
  expect(await ui.text(".finding code")).toBe("(instructions)");
});
