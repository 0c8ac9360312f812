import { describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createAppender } from "../../src/runtime/appender.ts";
import { createAudit } from "../../src/runtime/audit.ts";
import { runCli, startServe, TOOLPANE } from "../support/cli.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject, ROOT } from "../support/project.ts";
import { createRandom } from "../support/random.ts";
import { readLines, recordOf, TOOLS, useRuntime } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const MODULE = `export default [{ name: "echo", execute: (args) => args }];`;
const newFile = () => join(createProject(), "audit.jsonl");

function linesOf(...records) {
  const lines = [];
  const observe = createAudit((line) => lines.push(line));
  for (const record of records) observe(record);
  return lines.map((line) => JSON.parse(line));
}

describe("a line", () => {
  test("says who called what and how it ended, for nested and refused calls too, and never the input", async () => {
    const auditFile = newFile();
    const { status, stop } = useRuntime({ auditFile });
    const traceparent = `00-${"ab".repeat(16)}-${"cd".repeat(8)}-01`;
    await status("relay", { to: "add", args: { a: 987654321 } }, { identity: { id: "ann" }, traceparent });
    await status("add", { a: "987654321" });
    await status("flaky", { fail: "987654321" });
    await status("nothing");
    await stop();
    const lines = readLines(auditFile);
    expect(lines[0]).toEqual({
      version: 1,
      time: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z$/),
      user: "ann",
      user_type: "user",
      surface: "http",
      tool: "add",
      called_by: "relay",
      status: "success",
      duration_ms: expect.any(Number),
      trace_id: "ab".repeat(16),
      input_hash: expect.stringMatching(/^[\da-f]{64}$/),
    });
    expect(lines.slice(1).map(({ tool, status, user_type }) => `${tool} ${status} ${user_type}`)).toEqual([
      "relay success user",
      "add invalid_arguments os",
      "flaky error os",
      "nothing tool_not_found os",
    ]);
    expect(readFileSync(auditFile, "utf8")).not.toContain("987654321");
  });

  test("is one line of JSON with the right time, whatever the names", () => {
    const { int, pick } = createRandom(11);
    const text = () =>
      Array.from({ length: int(1, 8) }, () => pick(['"', "\\", "\n", "\0", "é", "\ud800", "}"])).join("");
    let startedAt = 1_800_000_000_000;
    const records = Array.from({ length: 500 }, () => {
      startedAt += int(-300, 400);
      return recordOf(text(), { startedAt, identity: { id: text(), type: text() }, chain: [text()] });
    });
    expect(linesOf(...records)).toMatchObject(
      records.map(({ name, startedAt, identity, chain }) => ({
        time: new Date(startedAt).toISOString(),
        ...{ tool: name, user: identity.id, user_type: identity.type, called_by: chain[0] },
      })),
    );
  });

  test("is short whatever the tool's name, and is there whatever the input", () => {
    const cyclic = {};
    cyclic.self = cyclic;
    const [long, unhashed, big] = linesOf(
      recordOf("x".repeat(1e6)),
      recordOf("t", { args: cyclic }),
      recordOf("t", { args: { id: 9007199254740995n } }),
    );
    expect([long.tool.length, unhashed.input_hash, big.input_hash.length]).toEqual([256, null, 64]);
  });

  test("has a hash that matches equal inputs of one process only, and owes nothing to a secret", () => {
    const tool = { name: "t", inputSchema: { properties: { pin: { writeOnly: true } } } };
    const records = [
      { a: 1, pin: 1 },
      { a: 1, pin: 2 },
      { a: 2, pin: 1 },
    ].map((args) => recordOf("t", { args, tool }));
    const [first, otherPin, otherInput] = linesOf(...records).map((line) => line.input_hash);
    expect(otherPin).toBe(first);
    expect(otherInput).not.toBe(first);
    expect(linesOf(...records)[0].input_hash).not.toBe(first);
  });
});

describe("the file", () => {
  test("gets its lines soon without being told, also after it was removed", async () => {
    const auditFile = newFile();
    await using runtime = useRuntime({ auditFile }, TOOLS);
    for (const name of ["flaky", "add"]) {
      rmSync(auditFile, { force: true });
      await runtime.status(name);
      await until(() => existsSync(auditFile));
      expect(readLines(auditFile)).toMatchObject([{ tool: name }]);
    }
  });

  const fill = (file, rotation, count) => {
    const { append, flush } = createAppender(file, "the log", rotation);
    for (let number = 10; number < 10 + count; number++) {
      append(`${number}\n`);
      flush();
    }
  };

  test("is rotated, and only the oldest lines go", () => {
    const file = newFile();
    fill(file, { bytes: 6, files: 2 }, 9);
    expect([`${file}.2`, `${file}.1`, file].map(readLines)).toEqual([[14, 15], [16, 17], [18]]);
    expect(readdirSync(join(file, ".."))).toHaveLength(3);
    expect([file, `${file}.1`].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
  });

  test("grows past a lock that is held, and takes over one that was left behind", () => {
    const file = newFile();
    writeFileSync(`${file}.lock`, "");
    fill(file, { bytes: 3, files: 2 }, 3);
    expect(readLines(file)).toEqual([10, 11, 12]);
    utimesSync(`${file}.lock`, 0, 0);
    fill(file, { bytes: 3, files: 2 }, 2);
    expect([`${file}.1`, file].map(readLines)).toEqual([[10, 11, 12, 10], [11]]);
  });

  test("loses and tears no line when several processes write and rotate it, and each flushes as it exits", async () => {
    const dir = createProject();
    const script = `
      import { createAppender } from ${JSON.stringify(join(ROOT, "src/runtime/appender.ts"))};
      const { append, flush } = createAppender("log", "the log", { bytes: 40_000, files: 60 });
      console.log("ready");
      await Bun.stdin.text();
      for (let n = 0; n < 3000; n++) {
        append(JSON.stringify({ id: process.pid + "-" + n, pad: "x".repeat(100) }) + "\\n");
        if (n % 7 === 0) flush();
      }
      process.exit(0);`;
    const children = [1, 2, 3, 4].map(() => Bun.spawn([process.execPath, "-e", script], { cwd: dir, stdin: "pipe" }));
    await Promise.all(children.map(({ stdout }) => stdout.getReader().read()));
    for (const { stdin } of children) stdin.end();
    expect(await Promise.all(children.map(({ exited }) => exited))).toEqual([0, 0, 0, 0]);
    const files = readdirSync(dir);
    const ids = files.flatMap((name) => readLines(join(dir, name))).map(({ id }) => id);
    expect([ids.length, new Set(ids).size]).toEqual([12_000, 12_000]);
    expect(files.length).toBeGreaterThan(1);
  });

  test("that cannot be written warns once and fails no call", async () => {
    using log = captureLog();
    const { status, stop } = useRuntime({ auditFile: join(createProject({ file: "" }), "file/audit.jsonl") });
    for (let call = 0; call < 1000; call++) expect(await status("flaky")).toBe("success");
    await stop();
    expect(log.text()).toMatch(/^Warning: Cannot write the audit log .*not a folder.*\n$/);
  });

  test("that runs out of room keeps whole lines", async () => {
    const cwd = createProject({
      "tools.ts": `export default [{ name: "one", execute: () => 1 },
        { name: "many", async execute(_, { call }) { for (let n = 0; n < 900; n++) await call("one"); return "done"; } }];`,
    });
    const command = ["sh", "-c", `trap '' XFSZ; ulimit -f 4; exec "$@"`, "sh", ...TOOLPANE];
    const env = { ...process.env, BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" };
    const child = Bun.spawn([...command, "call", "--audit-file", "log", "many"], { cwd, env, stderr: "pipe" });
    expect([await child.stdout.text(), await child.exited]).toEqual(["done", 0]);
    expect(await child.stderr.text()).toMatch(/^Warning: Cannot write the audit log log: .*\n$/);
    expect(readLines(join(cwd, "log")).length).toBeGreaterThan(3);
  });
});

describe("the command", () => {
  test("records calls in the state folder by default, as its account, and nothing when told not to", async () => {
    const cwd = createProject({ "tools.ts": MODULE });
    const env = { XDG_STATE_HOME: join(cwd, "state"), USER: undefined };
    const file = join(cwd, "state/toolpane/audit.jsonl");
    await runCli(["call", "--no-audit", "echo"], { cwd, env });
    await runCli(["list"], { cwd, env });
    expect(existsSync(file)).toBe(false);

    await runCli(["call", "echo"], { cwd, env });
    const server = await startServe(["--allow-execute", "--token", "t"], { cwd, env });
    await fetch(`${server.url}/tools/echo/call`, { method: "POST", headers: { authorization: "Bearer t" } });
    await server.stop();
    const [uid, name] = (await Bun.$`id -u; id -un`.nothrow().text()).split("\n");
    const [local, remote] = readLines(file);
    expect([local.surface, local.user_type]).toEqual(["cli", "os"]);
    // Only Linux keeps its accounts in a file.
    expect(local.user).toBe(process.platform === "linux" ? name : uid);
    expect(remote).toMatchObject({ surface: "http", user: "token", user_type: "service" });
    expect([file, join(file, "..")].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o700]);
  });
});
