/** Our client beside the SDK's 1.x and 2.x clients: each connects to a server of its own with the same habits, lists and calls. */
import { spyOn } from "bun:test";
import * as v2 from "@modelcontextprotocol/client";
import { StdioClientTransport as StdioV2 } from "@modelcontextprotocol/client/stdio";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ignore } from "../../src/core/async.ts";
import { captureLog, connect } from "./mcp-client.ts";
import { GREETING, HOOKS, idle, MODERN, startHabitServer, VERSIONS } from "./mcp-habit-server.ts";
import { HABITS } from "./mcp-habits.ts";
import { TRANSPORTS } from "./mcp-mock.ts";
import { createRandom } from "./random.ts";

/** For each step. An SDK client often waits its limit out; ours never should, so its limit can be wide. */
const LIMIT_MS = { sdk: 1_500, probe: 1_000, ours: 8_000 };
const AT_ONCE = 24;
const INFO = { name: "trial", version: "1" };
const SHAREABLE = ["on", "era", "mayFail", ...HOOKS];

const SDKS = {
  "1.x": {
    create: () => new Client(INFO),
    Stdio: StdioClientTransport,
    web: [StreamableHTTPClientTransport, SSEClientTransport],
  },
  "2.x": {
    create: (probe) => new v2.Client(INFO, { versionNegotiation: { mode: "auto", probe } }),
    Stdio: StdioV2,
    web: [v2.StreamableHTTPClientTransport, v2.SSEClientTransport],
  },
};

export const SETTINGS = TRANSPORTS.flatMap((transport) => VERSIONS.map((version) => ({ transport, version })));

export function fits(name, { transport, version }) {
  const { on, era } = HABITS[name];
  return (!on || on.includes(transport)) && (!era || (era === "modern") === (version === MODERN));
}

/** One to four habits, of which no two replace the same part of the server. */
export function trialOfSeed(seed) {
  const random = createRandom(Bun.hash.crc32(`${seed}`));
  const setting = random.pick(SETTINGS);
  const fitting = Object.keys(HABITS).filter((name) => fits(name, setting));
  const habits = [];
  const clashes = (name) =>
    habits.includes(name) ||
    Object.keys(HABITS[name]).some((key) => !SHAREABLE.includes(key) && habits.some((other) => key in HABITS[other]));
  for (let left = random.int(1, 4); left > 0; left--)
    habits.push(random.pick(fitting.filter((name) => !clashes(name))));
  return { seed, ...setting, habits };
}

function limited(promise, limitMs) {
  let isOver = false;
  const late = idle(limitMs, () => isOver).then(() => {
    throw Object.assign(new Error("No outcome within the limit."), { isTimeout: true });
  });
  return Promise.race([promise, late]).finally(() => {
    isOver = true;
  });
}

/** An error of the protocol reaches our caller as a failed result, so only the tool's own words count as its result. */
function toOutcome(names, { content = [], structuredContent, isError = false }) {
  const blocks = content.map((block) => block.text ?? block.type);
  const isOwn = blocks[0] === GREETING || structuredContent?.greeting === GREETING;
  return isOwn ? { names, result: { blocks, structuredContent, isError } } : { error: blocks.join(" ") };
}

/** As the SDK's guide has it: Streamable HTTP first, and after any failure SSE with a new client. */
async function runSdk({ create, Stdio, web }, { target, args }) {
  const transports = target.url
    ? web.map((Transport) => new Transport(new URL(target.url)))
    : [new Stdio({ command: target.command[0], args: target.command.slice(1), stderr: "ignore" })];
  const step = (promise) => limited(promise, LIMIT_MS.sdk);
  const close = (transport) => transport.close().catch(ignore);
  try {
    let client;
    for (const transport of transports) {
      // Only on stdio does the SDK go on after a probe that met silence.
      client = create(target.url ? {} : { timeoutMs: LIMIT_MS.probe });
      const failure = await step(client.connect(transport)).then(ignore, (error) => error);
      if (!failure) break;
      if (transport === transports.at(-1)) throw failure;
      await close(transport);
    }
    const names = [];
    const cursors = new Set();
    for (let cursor; !cursors.has(cursor); ) {
      cursors.add(cursor);
      const page = await step(client.listTools(cursor && { cursor }));
      names.push(...page.tools.map(({ name }) => name));
      cursor = page.nextCursor || undefined;
    }
    return toOutcome(names, await step(client.callTool({ name: "greet", arguments: args })));
  } finally {
    await Promise.all(transports.map(close));
  }
}

/** Our own limits are wider than the trial's, so that waiting shows as such, whatever error would end it. */
async function runOurs({ target, args }) {
  await using client = connect({ ...target, label: "mock" }, { capabilities: { elicitation: { form: {}, url: {} } } });
  const names = await limited(client.names(), LIMIT_MS.ours);
  return toOutcome(names, await limited(client.call("greet", args), LIMIT_MS.ours));
}

async function observe({ transport, version, habits }, run) {
  const rows = habits.map((name) => HABITS[name]);
  using server = await startHabitServer(transport, version, rows);
  const outcome = await run(server).catch((error) => ({ error: String(error.message), isTimeout: error.isTimeout }));
  return { ...outcome, runs: server.state.runs, unanswered: server.state.unanswered.size };
}

function findFaults({ ours, ...theirs }) {
  const faults = [];
  for (const [sdk, { result, names }] of Object.entries(theirs)) {
    if (!result) continue;
    if (!ours.result) faults.push(`${sdk} gets the result and we do not`);
    else if (!Bun.deepEquals(ours.result, result)) faults.push(`${sdk} gets another result`);
    else if (names.some((name) => !ours.names.includes(name))) faults.push(`${sdk} lists a tool that we miss`);
  }
  if (ours.runs > 1) faults.push(`we ran the tool ${ours.runs} times`);
  if (ours.isTimeout && ours.unanswered === 0) faults.push("we kept waiting though every request had its answer");
  return faults;
}

async function runTrial(trial) {
  const [ours, first, second] = await Promise.all([
    observe(trial, runOurs),
    ...Object.values(SDKS).map((sdk) => observe(trial, (server) => runSdk(sdk, server))),
  ]);
  const outcomes = { ours, "1.x": first, "2.x": second };
  return { ...trial, outcomes, faults: findFaults(outcomes) };
}

export async function runTrials(trials) {
  using _log = captureLog();
  // The 2.x client remarks on a missing capability.
  using _remarks = spyOn(console, "debug").mockImplementation(ignore);
  const reports = [];
  const queue = trials.entries();
  const work = async () => {
    for (const [index, trial] of queue) reports[index] = await runTrial(trial);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return reports;
}

export function describeReport({ seed, transport, version, habits, outcomes, faults }) {
  const lines = Object.entries(outcomes).map(([client, { result, names, error }]) => {
    const outcome = result ? `[${names}] ${JSON.stringify(result)}` : `failed: ${error}`;
    return `  ${client}: ${outcome.replace(/\s+/g, " ").slice(0, 200)}`;
  });
  const title = `${seed === undefined ? "" : `seed ${seed}, `}${transport}, ${version}, ${JSON.stringify(habits)}`;
  return [`${title}: ${faults.join("; ")}`, ...lines].join("\n");
}

/** Empty when all is well. */
export function describeFaults(reports) {
  return reports
    .filter(({ faults }) => faults.length > 0)
    .map(describeReport)
    .join("\n");
}

export function countOutcomes(reports) {
  const count = (test) => reports.filter(({ outcomes }) => test(outcomes)).length;
  const isTheirs = (outcomes) => Object.keys(SDKS).some((sdk) => outcomes[sdk].result);
  return {
    servers: reports.length,
    ...Object.fromEntries(["ours", ...Object.keys(SDKS)].map((name) => [name, count((all) => all[name].result)])),
    "only ours": count((all) => all.ours.result && !isTheirs(all)),
    "only theirs": count((all) => !all.ours.result && isTheirs(all)),
    "run twice": count(({ ours }) => ours.runs > 1),
    "waited in vain": count(({ ours }) => ours.isTimeout && ours.unanswered === 0),
  };
}
