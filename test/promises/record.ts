/** Fills the release's folder by running that release. README.md has the command. */
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { launchBrowser } from "../support/browser.ts";
import { runCli, startServe } from "../support/cli.ts";
import { CLIENT, loginEnv, startProtected } from "../support/mcp-oauth.ts";
import { askCommand, askServer, COMMANDS, createUserProject, operate, RELEASE, SERVERS } from "./probes.ts";

const source = process.argv[2];
const stored = join(RELEASE, "stored");
const readSource = (name) => readFileSync(join(source, name), "utf8");

/** One entry a line, so that a file stays short and a difference shows. */
function save(name, entries) {
  const lines = Object.entries(entries).map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`);
  writeFileSync(join(RELEASE, name), `{\n${lines.join(",\n")}\n}\n`);
}

async function run(args, options) {
  const { code, stderr } = await runCli(args, options);
  if (code !== 0) throw new Error(`toolpane ${args.join(" ")} exited with ${code}: ${stderr}`);
}

async function recordFiles(cwd) {
  await run(["snapshot", "-o", "snapshot.json"], { cwd });
  await run(["export", "--as", "anthropic", "--name-map", "names.json"], { cwd });
  save("system-tools.json", await operate(cwd));
  for (const name of ["snapshot.json", "names.json", "audit.jsonl", "events.jsonl"]) {
    cpSync(join(cwd, name), join(stored, name));
  }
}

async function recordLogins() {
  const env = loginEnv();
  for (const flags of [[], ["--client-id", CLIENT.id, "--client-secret", CLIENT.secret]]) {
    using server = startProtected();
    await run(["login", server.url, ...flags], { env });
  }
  cpSync(join(env.XDG_STATE_HOME, "toolpane/logins"), join(stored, "logins"), { recursive: true });
}

async function recordPage(cwd) {
  await using server = await startServe(["tools.ts", "--allow-execute"], { cwd });
  await using browser = await launchBrowser();
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"] });
  await page.goto(server.url);
  await page.locator("button.row").first().click();
  await page.getByRole("tab", { name: "JSON", exact: true }).click();
  for (const input of ['{"a":"one"}', '{"a":20,"b":22}']) {
    await page.getByLabel("Input as JSON").fill(input);
    await page.getByRole("button", { name: "Execute", exact: true }).click();
    await page.waitForFunction((text) => JSON.parse(Object.values(localStorage)[0] ?? "[{}]")[0].input === text, input);
  }
  await page.getByRole("button", { name: /case/i }).click();
  await page.getByRole("button", { name: "Copied!" }).waitFor();
  writeFileSync(join(stored, "copied-case.yaml"), await page.evaluate(() => navigator.clipboard.readText()));
  save("stored/local-storage.json", await page.evaluate(() => ({ ...localStorage })));
}

async function recordOptions() {
  const { COMMANDS: table, settingsOf } = await import(join(source, "src/cli/command-table.ts"));
  const { flagName, toKebabCase } = await import(join(source, "src/cli/flags.ts"));
  const describe = ([name, option]) => {
    const [key, { type, short, choices }] = [toKebabCase(name), option];
    const variable = `TOOLPANE_${key.toUpperCase().replaceAll("-", "_")}`;
    return { key, flag: flagName(name, option), short, variable, type, choices };
  };
  const options = table.map((command) => [command.name, Object.entries(settingsOf(command)).map(describe)]);
  save("options.json", Object.fromEntries(options));
}

async function recordLibrary() {
  const library = await import(join(source, "src/index.ts"));
  const types = [...readSource("src/index.ts").matchAll(/\b[A-Z]\w+/g)].map(([name]) => name);
  const declarations = ["server/library", "server/jwt", "server/jwt-keys", "runtime/options"];
  const options = declarations.flatMap((name) => readSource(`types/${name}.d.ts`).match(/\w+(?=\?: )/g));
  const routes = library.buildRoutes({ tools: [], activity: true, metrics: true });
  save("library.json", {
    functions: Object.keys(library),
    types,
    options: [...new Set(options)].filter((name) => name !== "server"),
    routes: routes.map(({ method, path }) => `${method} ${path}`),
  });
}

async function recordAnswers(name, questions, ask) {
  const answers = {};
  for (const question of Object.keys(questions)) answers[question] = await ask(question, createUserProject());
  save(name, answers);
}

mkdirSync(RELEASE);
mkdirSync(stored);
await recordFiles(createUserProject());
await recordLogins();
await recordPage(createUserProject());
await recordOptions();
await recordLibrary();
await recordAnswers("commands.json", COMMANDS, askCommand);
await recordAnswers("routes.json", SERVERS, askServer);
