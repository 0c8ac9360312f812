import { afterAll, describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, spawnCli } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject } from "../support/project.ts";
import { skillText, startLibrary, startSkills } from "../support/shell-server.ts";
import { runOnTerminal } from "../support/terminal.ts";
import { until } from "../support/wait.ts";

const [library, skills] = [startLibrary(), startSkills()];
afterAll(() => [library, skills].map((server) => server[Symbol.dispose]()));

const run = (line, options, { url } = library) => {
  const [command, ...words] = line.split(" ");
  return runCli([command, url, ...words], options);
};
const json = async (...args) => JSON.parse((await run(...args)).stdout);

describe("list, on a server without tools", () => {
  test("gives resources with their templates, and prompts, as JSON in a pipe", async () => {
    const resources = await json("list --resources --prefix c");
    expect(resources).toEqual([{ name: "city", uriTemplate: "city://{country}/{city}" }]);
    expect((await json("list --prompts")).map(({ name }) => name)).toEqual(["trip", "draft"]);
  });

  test("gives a table on a terminal", async () => {
    expect((await runOnTerminal(["list", library.url, "--prompts"])).text).toMatch(
      /trip +Plans a trip +country \[city\]/,
    );
    expect((await run("list --resources --format table")).stdout).toMatch(/note:\/\/one +A note +text\/plain/);
    expect((await run("list --skills --format table", {}, skills)).stdout).toMatch(/pdf +About pdf +4\n/);
  });

  test("gives an empty list of what a source lacks", async () => {
    const cwd = createProject({ "tools.ts": 'export default [{ name: "a", execute() {} }];' });
    expect(await json("list --skills")).toEqual([]);
    expect(await runCli(["list", "--prompts"], { cwd })).toMatchObject({ stdout: "[]\n", code: 0 });
    expect((await runCli(["--resource", "a://b"], { cwd })).code).toBe(44);
  });
});

test.each([
  ["call --resource note://one", "A note"],
  ["call --resource=city://{country}/{city} country=a/b --city 007", "city://a%2Fb/007"],
  ["call --resource note://logo.png -o -", "\x00\x01\x02"],
  ["call --resource note://meta --meta team=007 --meta size:=2", '["007",2]'],
  ["call --prompt trip country=007 --format table", 'user:\n  {"country":"007"}\n'],
  ["call --prompt draft --sample Go --format table", "user:\n  Go\n"],
])("%s prints %j", async (line, stdout) => {
  expect(await run(line)).toMatchObject({ stdout, code: 0 });
});

test.each([
  ["call --resource note://ome", 44, 'Did you mean "note://one"?'],
  ["call --resource city://{country}/{city} country=peru", 45, "needs city=VALUE"],
  ["call --resource note://slow --timeout 0.1", 1, "within 0.1 s"],
  ["call --prompt trap", 44, 'Did you mean "trip"?'],
  ["call --prompt trip", 45, "trip needs country=VALUE."],
  ["call --prompt trip --no-validate", 45, "answered prompts/get"],
  ["call --prompt trip country=peru cty=lima", 45, 'Did you mean "city"?'],
  ["call --prompt trip --cuntry peru", 2, 'Did you mean "--country"?'],
  ["call --prompt trip country=peru --follow", 2, "--follow is for --resource"],
  ["call --prompt draft", 1, "sampling needs --sample TEXT"],
  ["call --prompt", 2, "--prompt needs a value"],
  ["call --resource note://one --meta team", 2, "--meta takes KEY=VALUE"],
  ["list --prompt", 2, 'Did you mean "--prompts"?'],
  ["list --prompts --skills", 2, "Give only one"],
])("%s exits %d", async (line, code, message) => {
  expect(await run(line)).toEqual({ stdout: "", stderr: expect.stringContaining(message), code });
});

test("a prompt is JSON in a pipe, has help, and may come before its source", async () => {
  const { stdout } = await runCli(["call", "--prompt", "trip", library.url, "country=peru"]);
  expect(JSON.parse(stdout).messages[0].content.text).toBe('{"country":"peru"}');
  expect((await run("call --prompt trip --help")).stdout).toMatch(/--country TEXT +Where to go \(required\)/);
});

test("--output saves text and blobs", async () => {
  const cwd = createProject();
  await Promise.all(["one", "logo.png"].map((name) => run(`call --resource note://${name} -o out/`, { cwd })));
  expect(["one.txt", "logo.png"].map((name) => readFileSync(join(cwd, "out", name), "utf8"))).toEqual([
    "A note",
    "\x00\x01\x02",
  ]);
});

test.each(["2026-07-28", "2025-11-25"])("--server-log-level picks the server's logs on %s", async (protocol) => {
  const logsAt = async (level) =>
    (await run(`call --protocol ${protocol} --resource note://meta --server-log-level ${level}`)).stderr;
  expect(await logsAt("debug")).toBe("a detail\nWarning: a fault\n");
  expect(await logsAt("error")).toBe("Warning: a fault\n");
});

test("access rules filter the lists and refuse a read, and reads are audited", async () => {
  const rule = { callers: ["*"], resources: ["note://one"], effect: "allow" };
  const cwd = createProject({
    "acl.yaml": { default_effect: "deny", rules: [rule] },
    "toolpane.yaml": "acl: acl.yaml\naudit-file: audit.jsonl",
  });
  expect((await json("list --resources", { cwd })).map(({ uri }) => uri)).toEqual(["note://one"]);
  const codes = [];
  for (const words of ["--resource note://one", "--resource note://meta", "--prompt trip country=peru"])
    codes.push((await run(`call ${words}`, { cwd })).code);
  expect(codes).toEqual([0, 77, 77]);
  expect(Bun.JSONL.parse(readFileSync(join(cwd, "audit.jsonl"), "utf8"))).toMatchObject([
    { surface: "cli", resource: "note://one", status: "success" },
    { resource: "note://meta", status: "access_denied" },
    { prompt: "trip", status: "access_denied" },
  ]);
});

describe("--follow", () => {
  function follow(args) {
    const child = spawnCli(["call", "--follow", "--resource", "note://one", ...args]);
    const chunks = [];
    child.stdout.pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }));
    return {
      child,
      shows: (text) => until(() => String(Buffer.concat(chunks)) === text),
      [Symbol.dispose]: () => child.kill("SIGKILL"),
    };
  }

  test("prints each version until Ctrl+C", async () => {
    using server = startLibrary();
    using following = follow([server.url]);
    await following.shows("A note\n");
    server.change("Another");
    await following.shows("A note\nAnother\n");
    following.child.kill("SIGINT");
    expect(await following.child.exited).toBe(130);
  });

  test("subscribes to an older server, and fails when that is lost", async () => {
    using mock = startMock("stdio", () => {
      let reads = 0;
      return {
        initialize: ({ protocolVersion }) => ({
          protocolVersion,
          capabilities: { resources: { subscribe: true } },
          serverInfo: { name: "m", version: "1" },
        }),
        "resources/subscribe": () => ({}),
        "resources/read"({ uri }, { send, die }) {
          setTimeout(
            ++reads === 1 ? () => send({ method: "notifications/resources/updated", params: { uri } }) : die,
            50,
          );
          return { contents: [{ uri, text: `v${reads}` }] };
        },
      };
    });
    using following = follow(mock.args);
    expect(await following.child.exited).toBe(44);
    await following.shows("v1\nv2\n");
  });
});

describe("--skill", () => {
  test.each([
    ["pdf", skillText("pdf")],
    ["pdf/references/forms.md", "Forms"],
    ["skill://pdf/references/forms.md", "Forms"],
    ["skill://b/twin", skillText("twin")],
    ["skill://team/unlisted/SKILL.md", skillText("unlisted")],
    ["skill://team/unlisted/docs/more.md", "More"],
  ])("%s is read", async (name, stdout) => {
    expect(await run(`call --skill ${name}`, {}, skills)).toEqual({ stdout, stderr: "", code: 0 });
  });

  test("a dynamic one is read with a warning", async () => {
    expect(await run("call --skill live", {}, skills)).toEqual({
      stdout: skillText("live"),
      stderr: expect.stringContaining("no digest"),
      code: 0,
    });
  });

  test.each([
    ["pdf/swapped.md", 1, "its digest is sha256:"],
    ["pdf/longer.md", 1, "it has 11 bytes, not 5"],
    ["liar", 1, "its frontmatter"],
    ["twin", 2, "skill://a/twin/SKILL.md"],
    ["pdg", 44, 'Did you mean "pdf"?'],
    ["pdf/reference/forms.md", 44, 'Did you mean "references/forms.md"?'],
    ["skill://none/SKILL.md", 44, "Skill not found"],
  ])("%s exits %d, and prints nothing", async (name, code, message) => {
    expect(await run(`call --skill ${name}`, {}, skills)).toEqual({
      stdout: "",
      stderr: expect.stringContaining(message),
      code,
    });
  });
});

describe("Tab", () => {
  async function complete(line, { url } = library, cwd = createProject()) {
    const [before, after = ""] = line.split("|");
    const { stdout } = await runCli(["__complete", "fish", cwd, `toolpane call ${url} ${before}`, after]);
    return stdout.split("\n").flatMap((text) => (text ? text.split("\t")[0] : []));
  }

  test.each([
    ["--pro", ["--prompt", "--protocol"]],
    ["--prompt ", ["trip", "draft"]],
    ["--prompt=t", ["--prompt=trip"]],
    ["--resource c", ["city://{country}/{city}"]],
    ["--prompt trip c", ["country=", "city="]],
    ["--prompt trip country=norway city=", ["city=oslo", "city=bergen"]],
    ["--prompt trip --city | --country peru", ["lima"]],
    ["--resource 'city://{country}/{city}' country=norway city=b", ["city=bergen"]],
    ["--resource note://one --fol", ["--follow"]],
  ])("%s", async (line, words) => {
    expect(await complete(line)).toEqual(words);
  });

  test("offers skills by name, and then their files", async () => {
    expect(await complete("--skill l", skills)).toEqual(["live", "liar"]);
    expect(await complete("--skill pdf/r", skills)).toEqual(["pdf/references/forms.md"]);
  });

  test("starts no source that a folder names, and writes no wire file", async () => {
    const cwd = createProject({ "toolpane.yaml": "source: [sh, -c, touch ran]" });
    for (const line of ["--prompt ", "--resource a://{b} b="])
      expect(await complete(line, { url: "" }, cwd)).toEqual([]);
    expect(await complete("--wire ran --prompt t", library, cwd)).toEqual(["trip"]);
    expect(existsSync(join(cwd, "ran"))).toBe(false);
  });
});
