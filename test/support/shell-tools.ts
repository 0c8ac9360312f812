/** Sources for the tests of the command line. */
import { createProject } from "./project.ts";

export const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==";

/** Sets the title, clears the screen (also by the 8-bit form), overwrites the line and reverses the text. */
export const ESCAPES = "\x1b]0;owned\x07\x1b[2J\x9b2J\rgone\u202e";

const MODULE = `
import { existsSync, writeFileSync } from "node:fs";
const object = (properties, required) => ({ type: "object", properties, required });
const [string, integer, boolean] = ["string", "integer", "boolean"].map((type) => ({ type }));
const echo = (args) => args;
const escapes = ${JSON.stringify(ESCAPES)};
const released = async () => { while (!existsSync("release")) await Bun.sleep(10); };
console.log("loading");
export default [
  {
    name: "math.add", description: "Add two numbers.", tags: ["math", "core"], "x-owner": "maths",
    inputSchema: object({ a: { ...integer, description: "First operand" }, b: integer }, ["a", "b"]),
    outputSchema: object({ sum: integer }), annotations: { readOnlyHint: true },
    examples: [{ input: { a: 1, b: 2 } }],
    execute: ({ a, b }) => ({ sum: a + b }),
  },
  { name: "math.sqrt", description: "x".repeat(120), tags: ["math"], execute: () => "" },
  { name: "翻訳", description: "日本語の文章を英語に翻訳します。".repeat(8), tags: ["text"], execute: () => "" },
  {
    name: "echo", description: "Gives back its arguments.", execute: echo,
    inputSchema: object({
      zip: string, ver: string, id: integer, dry_run: boolean, size: { enum: ["small", "extra large"] },
      pts: { type: "array", items: { type: "object" } }, to: { type: "array", items: string },
      box: object({ w: integer, h: integer }),
    }),
  },
  {
    name: "clash", execute: echo,
    inputSchema: object({ format: string, input: string, timeout: string, cwd: string, yes: string, help: string }),
  },
  { name: "text", inputSchema: object({ text: string, times: integer }), execute: ({ text, times = 1 }) => text.repeat(times) },
  { name: "size", inputSchema: object({ text: string }), execute: ({ text }) => String(text.length) },
  { name: "fail", execute: () => ({ isError: true, content: [] }) },
  { name: "quota", execute() { throw new Error("Over quota"); } },
  { name: "wipe", annotations: { destructiveHint: true }, inputSchema: object({ path: string }), execute: () => "wiped" },
  { name: "deploy", annotations: { requiresApproval: true }, execute: () => "deployed" },
  { name: "cleanup", execute: (_args, { call }) => call("wipe") },
  { name: "leak", execute() { setInterval(() => {}, 1000); process.stderr.write("e".repeat(500_000)); return "done"; } },
  { name: "spin", execute() { writeFileSync("started", ""); for (;;) Bun.sleepSync(50); } },
  { name: "hang", execute: () => new Promise(() => {}) },
  { name: "loop", inputSchema: { ...object({ next: { $ref: "#" } }), required: ["next"] }, execute: echo },
  {
    name: "ticks", inputSchema: object({ count: integer }),
    async execute({ count }, { progress }) {
      for (let tick = 0; tick < count; tick++) { progress(tick, count); await Bun.sleep(50); }
      return "ticked";
    },
  },
  { name: "half", async execute(_args, { progress, log }) { progress(1, 2, "halfway"); log("a note"); console.log("a print"); await released(); return "whole"; } },
  { name: "parts", execute: () => ({}), async *stream() { yield { first: 1 }; await released(); yield { second: 2 }; } },
  {
    name: "../picture",
    execute: () => ({ content: [
      { type: "text", text: "two files" },
      { type: "image", mimeType: "image/png", data: "${PNG}" },
      { type: "audio", mimeType: "audio/../../x.sh", data: "AAEC" },
    ] }),
  },
  {
    name: "nasty", title: escapes, description: escapes, tags: [escapes], annotations: { destructiveHint: true },
    inputSchema: object({ as: { enum: ["text", "object", "error", escapes], description: escapes }, [escapes]: string }),
    async execute({ as }, { progress, log }) {
      progress(1, 2, escapes);
      log(escapes);
      if (as === "error") throw new Error(escapes);
      return as === "object" ? { [escapes]: escapes } : escapes;
    },
  },
];
`;

const SERVER = `
import { appendFileSync, writeFileSync } from "node:fs";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
const object = (properties = {}, required) => ({ type: "object", properties, required });
const json = (value) => ({ content: [{ type: "text", text: JSON.stringify(value) }] });
const server = new Server({ name: "test", version: "1" }, { capabilities: { tools: {} } });
appendFileSync("starts", process.pid + "\\n");
const form = object({
  name: { type: "string", title: "Your name" }, age: { type: "integer", minimum: 18 },
  plan: { type: "string", enum: ["free", "paid"], default: "free" }, news: { type: "boolean" }, note: { type: "string" },
}, ["name", "age"]);
const tools = {
  echo: [object({ n: { type: "integer" }, cwd: { type: "string" } }), (args) => json({ args, cwd: process.cwd() })],
  env: [object(), () => json({ KEY: process.env.KEY, BLANK: process.env.BLANK, cwd: process.cwd() })],
  signup: [object(), async () => json(await server.elicitInput({ message: "Who are you?", requestedSchema: form }))],
  wait: [object(), (_args, { signal }) => new Promise(() => {
    signal.addEventListener("abort", () => writeFileSync("cancelled", ""));
    writeFileSync("started", "");
  })],
};
server.setRequestHandler(ListToolsRequestSchema, () => ({
  tools: Object.entries(tools).map(([name, [inputSchema]]) => ({ name, inputSchema })),
}));
server.setRequestHandler(CallToolRequestSchema, ({ params }, extra) => tools[params.name][1](params.arguments, extra));
await server.connect(new StdioServerTransport());
`;

/** A folder whose default source, ./tools.ts, has a tool for each thing that a command line must get right. */
export function createModuleProject(files = {}) {
  return createProject({ "tools.ts": MODULE, ...files });
}

/** A folder with a real MCP server. `server` is the end of a command line that starts it. */
export function createServerProject(files = {}) {
  const cwd = createProject({ "server.mjs": SERVER, ...files }, { packages: true });
  return { cwd, server: ["--", process.execPath, `${cwd}/server.mjs`] };
}
