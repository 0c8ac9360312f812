import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { COMMANDS, optionsOf } from "../../src/cli/grammar/command-table.ts";
import { flagName } from "../../src/cli/grammar/flags.ts";
import { commandPage } from "../../src/cli/help/command-page.ts";
import { renderHelp } from "../../src/cli/help/page.ts";
import { VERSION } from "../../src/core/version.ts";
import { runCli, spawnCli, TOOLPANE } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { createModuleProject, createServerProject } from "../support/shell-tools.ts";
import { isRunning, until } from "../support/wait.ts";

const cwd = createModuleProject();

/** Runs a pipeline in which `"$@"` is toolpane. */
async function shell(script) {
  const child = Bun.spawn(["sh", "-c", script, "sh", ...TOOLPANE], { cwd, env: process.env, stderr: "pipe" });
  const [stdout, stderr] = await Promise.all([child.stdout.text(), child.stderr.text()]);
  return { stdout, stderr };
}

describe("help and version", () => {
  test("need no valid config", async () => {
    const broken = { cwd: createProject({ "toolpane.yaml": "nope: 1" }) };
    expect(await runCli(["--version"], broken)).toEqual({ stdout: `${VERSION}\n`, stderr: "", code: 0 });
    const { stdout } = await runCli(["--help"], broken);
    for (const { name } of COMMANDS) expect(stdout).toMatch(new RegExp(`^  ${name}\\b`, "m"));
    expect((await runCli(["completion", "bash"], broken)).code).toBe(0);
    expect((await runCli(["help", "list"], broken)).stdout).toContain("toolpane list [OPTIONS] [SOURCE]");
    expect(await runCli(["list"], broken)).toMatchObject({
      code: 47,
      stderr: expect.stringContaining('toolpane.yaml: unknown key "nope"'),
    });
  });

  test("each command's help has each of its flags", () => {
    for (const command of COMMANDS) {
      const help = renderHelp(commandPage(command)).replaceAll("[no-]", "");
      for (const [key, option] of Object.entries(optionsOf(command))) {
        if (option.type !== "object") expect(help).toContain(`--${flagName(key, option)}`);
      }
    }
  });
});

describe("errors", () => {
  test("a word that is no command, with no source to have it as a tool", async () => {
    expect(await runCli(["chekc"])).toEqual({
      stdout: "",
      stderr: 'Error: Unknown command "chekc". Did you mean "check"?\n',
      code: 2,
    });
  });

  test("have a stack only at the debug level", async () => {
    expect((await runCli(["list", "missing.ts"])).stderr).not.toContain("    at ");
    expect((await runCli(["list", "missing.ts", "--log-level", "DEBUG"])).stderr).toContain("    at ");
  });

  test("are JSON with --log-format json", async () => {
    const { stderr } = await runCli(["math.add", "a=1", "--log-format", "json"], { cwd });
    const last = JSON.parse(stderr.trim().split("\n").at(-1));
    expect(last).toMatchObject({ level: "error", code: "invalid_arguments", issues: [{ keyword: "required" }] });
  });
});

describe("output", () => {
  const MEGABYTES = "text text=0123456789 times=300000";

  test("arrives whole through a slow pipe, also one that it shares with stderr", async () => {
    const expected = "0123456789".repeat(300_000);
    const [apart, shared] = await Promise.all([
      shell(`"$@" ${MEGABYTES} | (sleep 1; cat)`),
      shell(`"$@" ${MEGABYTES} 2>&1 | (sleep 1; cat)`),
    ]);
    expect(apart.stdout === expected).toBe(true);
    expect(shared.stdout === `loading\n${expected}`).toBe(true);
  });

  test("ends quietly on a closed pipe", async () => {
    expect(await shell(`("$@" ${MEGABYTES}; echo "exit $?" >&2) | head -c 5`)).toEqual({
      stdout: "01234",
      stderr: "loading\nexit 0\n",
    });
  });

  test("stderr arrives whole too, and a timer that a tool left does not keep us", async () => {
    const { stdout } = await shell('"$@" leak 2>&1 >/dev/null | (head -c 8 >/dev/null; sleep 1; wc -c)');
    expect(Number(stdout)).toBe(500_000);
  });

  test("stderr stays usable for the next command, and a closed one does not keep us", async () => {
    expect((await shell('"$@" leak; echo next >&2')).stderr).toEndWith("enext\n");
    expect((await shell('("$@" leak 2>&1 >&3 | true) 3>&1')).stdout).toBe("done");
  });
});

describe("signals", () => {
  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ])("%s stops a server that has not answered yet", async (signal, code) => {
    const folder = createProject();
    const child = spawnCli(["list", "--", "sh", "-c", "echo $$ > tmp; mv tmp pid; exec sleep 600"], { cwd: folder });
    await until(() => existsSync(join(folder, "pid")));
    child.kill(signal);
    expect(await child.exited).toBe(code);
    await until(() => !isRunning(Number(readFileSync(join(folder, "pid"), "utf8"))));
  });

  test("a signal in the instant after a server's start stops it too", async () => {
    const folder = createProject();
    const child = spawnCli(["list", "--", "sh", "-c", "kill $PPID; echo $$ > tmp; mv tmp pid; exec sleep 600"], {
      cwd: folder,
    });
    expect(await child.exited).toBe(143);
    await until(() => existsSync(join(folder, "pid")) && !isRunning(Number(readFileSync(join(folder, "pid"), "utf8"))));
  });

  test("Ctrl+C ends a command whose reader has stopped reading", async () => {
    const folder = createModuleProject();
    const script =
      '(sh -c \'echo $$ > pid; exec "$@"\' sh "$@" text text=0123456789 times=300000; echo $? > tmp; mv tmp code)';
    const reader = "(head -c 1 > /dev/null; touch reading; until [ -e code ]; do sleep 0.05; done)";
    const pipeline = Bun.spawn(["sh", "-c", `${script} | ${reader}`, "sh", ...TOOLPANE], {
      cwd: folder,
      env: process.env,
      stderr: "ignore",
    });
    await until(() => existsSync(join(folder, "reading")));
    process.kill(Number(Number(readFileSync(join(folder, "pid"), "utf8"))), "SIGINT");
    await pipeline.exited;
    expect(readFileSync(join(folder, "code"), "utf8")).toBe("130\n");
  });

  test("SIGTERM ends a module that is stuck in a loop", async () => {
    const folder = createModuleProject();
    const child = spawnCli(["spin"], { cwd: folder });
    await until(() => existsSync(join(folder, "started")));
    child.kill("SIGTERM");
    expect(await child.exited).toBe(143);
  });
});

test("a server's command may be all that is on the line", async () => {
  const project = createServerProject();
  const child = spawnCli(project.server, { cwd: project.cwd, env: { TOOLPANE_PORT: "0" } });
  const { value } = await child.stdout.getReader().read();
  child.kill();
  await child.exited;
  expect(Buffer.from(value ?? "").toString()).toStartWith("http://127.0.0.1:");
});
