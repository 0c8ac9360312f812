import { expect, test } from "bun:test";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const cwd = createProject({
  "old.json": { tools: [] },
  "cases.yaml": `
- { tool: login, input: { password: hunter22 } }
- { tool: issue, expect: { result: { token: other } } }
- { tool: issue, expect: { contains: other } }
`,
  "tools.ts": `
const chatter = () => Bun.spawnSync(["sh", "-c", "echo chatter"], { stdout: "inherit" });
chatter();
const holding = (name) => ({ type: "object", properties: { [name]: { type: "string", writeOnly: true } } });
export default [
  { name: "ping", description: "Answers.", annotations: { readOnlyHint: true }, examples: [{ input: {} }],
    execute: () => (chatter(), { ok: true }) },
  { name: "image", description: "Draws.",
    execute: () => ({ content: [{ type: "image", mimeType: "image/png", data: btoa("bytes") }] }) },
  { name: "login", description: "Fails.", inputSchema: holding("password"),
    execute(args) { const { password } = args; delete args.password; throw new Error("wrong: " + password); } },
  { name: "issue", description: "Gives a token.", outputSchema: holding("token"),
    execute: () => ({ token: "minted".repeat(100) }) },
];`,
});
const run = (line) => runCli(line.split(" "), { cwd });

test.each([
  "list",
  "describe ping",
  "call ping",
  "check --run",
  "snapshot",
  "snapshot -o /dev/stdout",
  "diff old.json tools.ts",
  "export --as openai",
  "export --as openapi -o /dev/stdout",
])("a module's subprocess stays out of the data of %s", async (line) => {
  const { stdout, stderr, code } = await run(line);
  expect([code, JSON.parse(stdout), stderr]).toEqual([0, expect.any(Object), expect.stringContaining("chatter")]);
});

test("/dev/stdout is stdout for media too", async () => {
  expect((await run("call image -o /dev/stdout")).stdout).toBe("bytes");
});

test("a failure keeps its secret from JSON logs, and not from the caller", async () => {
  const { stderr, code } = await run("call --log-format json login --password hunter22");
  expect([code, stderr]).toEqual([1, expect.stringContaining('"message":"wrong: [redacted]"')]);
  expect(stderr).not.toContain("hunter22");
  expect((await run("call login --password hunter22")).stderr).toContain("wrong: hunter22");
});

test("a report of smoke calls quotes no secret", async () => {
  const { stdout } = await run("check --cases cases.yaml");
  expect(JSON.parse(stdout).calls.map(({ message }) => message)).toEqual(
    Array(3).fill(expect.stringContaining("[redacted]")),
  );
  expect(stdout).not.toMatch(/hunter22|minted/);
});
