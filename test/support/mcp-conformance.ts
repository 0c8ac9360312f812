/** The client that the conformance suite runs: the real command, as a person who follows its advice would use it. */
import { runCli, startServe } from "./cli.ts";

const url = process.argv.at(-1);
const scenario = process.env.MCP_CONFORMANCE_SCENARIO;
const { client_id: id, client_secret: secret } = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? "{}");

/** The first login, and one for a wider scope. toolpane itself never starts one. */
const MAX_LOGINS = 2;

const LOGIN_FLAGS = {
  "auth/basic-cimd": ["--client-id", "https://conformance-test.local/client-metadata.json"],
  "auth/pre-registration": ["--browser", "--client-id", id, "--client-secret", secret],
};

async function run(args) {
  const result = await runCli(args);
  console.error(`toolpane ${args[0]}: ${result.code}\n${result.stderr}`);
  return result;
}

let logins = 0;

async function runLoggingIn(args) {
  const result = await run(args);
  const advice = /toolpane login \S+(?: --scope '?([^'\n]+))?/.exec(result.stderr);
  if (result.code === 0) return result;
  if (!advice || ++logins > MAX_LOGINS) process.exit(1);
  const login = await run([
    "login",
    url,
    ...(LOGIN_FLAGS[scenario] ?? []),
    ...(advice[1] ? ["--scope", advice[1]] : []),
  ]);
  return login.code === 0 ? runLoggingIn(args) : process.exit(1);
}

/** The reply leaves every field out. */
async function acceptQuestion() {
  await using server = await startServe([url, "--allow-execute"]);
  const [{ name }] = await (await fetch(`${server.url}/tools`)).json();
  const response = await fetch(`${server.url}/tools/${name}/call`, {
    method: "POST",
    headers: { accept: "text/event-stream" },
  });
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const question = /^data: (.*"elicit".*)$/m.exec(text);
    const body = JSON.stringify({ action: "accept", content: {} });
    if (question) await fetch(`${server.url}/replies/${JSON.parse(question[1]).id}`, { method: "POST", body });
  }
}

if (scenario.startsWith("elicitation")) await acceptQuestion();
else {
  const flags = scenario === "auth/client-credentials-basic" ? ["--client-id", id, "--client-secret", secret] : [];
  const [tool] = JSON.parse((await runLoggingIn(["list", ...flags, url])).stdout);
  if (tool)
    await runLoggingIn(["call", ...flags, url, tool.name, ...(scenario === "tools_call" ? ["a=2", "b=3"] : [])]);
}
