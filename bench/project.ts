/** What finding and watching a project's server add to that server's own start. */
import { cpSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Bench, inTurns, type Row, runFor, startServer, timing } from "./measure.ts";
import { EVERYTHING, ROOT } from "./peers.ts";

const TOOL_FILES = 30;

/** After a save, for the old process to end. */
const REST_MS = 300;

const ENTRIES = {
  stdio: `import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
    await create().connect(new StdioServerTransport());`,
  HTTP: `import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
    import express from "express";
    express().use(express.json()).post("/mcp", async (request, response) => {
      const transport = new StreamableHTTPServerTransport({});
      await create().connect(transport);
      await transport.handleRequest(request, response, request.body);
    }).listen(Number(process.env.PORT), "127.0.0.1");`,
};

function toolFile(name: string): string {
  return `import { z } from "zod";
    export const add = (server) => server.registerTool("${name}", { inputSchema: { a: z.string() } }, () => ({ content: [] }));`;
}

/** A project as they are cloned: TypeScript on the 1.x SDK, with a `bin` that has not been built. */
async function writeProject(bench: Bench, entry: string): Promise<Bench> {
  const dir = join(bench.dir, "project");
  rmSync(dir, { recursive: true, force: true });
  const numbers = [...Array(TOOL_FILES).keys()];
  const files = {
    "package.json": '{ "name": "server", "type": "module", "bin": "dist/index.js" }',
    "tsconfig.json": '{ "compilerOptions": { "outDir": "dist", "rootDir": "src" } }',
    "src/index.ts": `import { create } from "./create.js";\n${entry}`,
    "src/create.ts": `import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
      ${numbers.map((n) => `import { add as add${n} } from "./tools/tool${n}.js";`).join("\n")}
      export function create() {
        const server = new McpServer({ name: "server", version: "1" });
        ${numbers.map((n) => `add${n}(server);`).join(" ")}
        return server;
      }`,
    ...Object.fromEntries(numbers.map((n) => [`src/tools/tool${n}.ts`, toolFile(`tool${n}`)])),
  };
  for (const [name, text] of Object.entries(files)) await Bun.write(join(dir, name), text);
  symlinkSync(join(ROOT, "node_modules"), join(dir, "node_modules"));
  return { ...bench, dir };
}

/** From starting a stdio server with Bun alone to its answer to one request, with no handshake before it. */
async function timeFirstAnswer({ dir, env }: Bench, entry: string, request: object, expected: string): Promise<number> {
  const stdin = Buffer.from(`${JSON.stringify({ jsonrpc: "2.0", id: 1, ...request })}\n`);
  const began = performance.now();
  const child = Bun.spawn([process.execPath, entry], { cwd: dir, env, stdin, stderr: "ignore" });
  const { value = [] } = await child.stdout.getReader().read();
  const ms = performance.now() - began;
  await child.exited;
  const answer = Buffer.from(value).toString();
  if (!answer.includes(expected)) throw new Error(`${entry} answered: ${answer}`);
  return ms;
}

/** From starting the server with Bun alone to its list of tools. */
async function timeOwnStart(project: Bench, isStdio: boolean): Promise<number> {
  if (isStdio) return timeFirstAnswer(project, "src/index.ts", { method: "tools/list" }, "tool9");
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" });
  const began = performance.now();
  await using server = await startServer(project, [process.execPath, "src/index.ts"]);
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  await (await fetch(`${server.url}/mcp`, { method: "POST", headers, body })).text();
  return performance.now() - began;
}

/** The same `list`, of a server that is started by hand. */
async function timeNamedList(project: Bench, isStdio: boolean): Promise<number> {
  const command = [process.execPath, "src/index.ts"];
  if (isStdio) return runFor(project, [project.binary, "list", "--", ...command], "tool9").ms;
  await using server = await startServer(project, command);
  return server.readyMs + runFor(project, [project.binary, "list", `${server.url}/mcp`], "tool9").ms;
}

function allowing(theirs: number, ms: number): Pick<Row, "theirs" | "unit" | "target"> {
  return { theirs, unit: "ms", target: { atMost: (theirs + ms) / theirs } };
}

export async function measureProject(bench: Bench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [transport, entry] of Object.entries(ENTRIES)) {
    const project = await writeProject(bench, entry);
    const isStdio = transport === "stdio";
    const [found, named] = await inTurns(21, [
      timing(project, [bench.binary, "list"], "tool9"),
      () => timeNamedList(project, isStdio),
    ]);
    await using watching = await startServer(project, [bench.binary, "--watch"]);
    let saves = 0;
    const timeSave = async (): Promise<number> => {
      const name = `saved${saves++}`;
      const began = performance.now();
      await Bun.write(join(project.dir, "src/tools/tool0.ts"), toolFile(name));
      while ((await fetch(`${watching.url}/tools/${name}`)).status !== 200) await Bun.sleep(5);
      const ms = performance.now() - began;
      await Bun.sleep(REST_MS);
      return ms;
    };
    const [saved, own] = await inTurns(21, [timeSave, () => timeOwnStart(project, isStdio)]);
    rows.push(
      {
        work: `\`list\` in a project on ${transport}`,
        ours: found,
        beside: "started by hand",
        ...allowing(named, 40),
      },
      {
        work: `A save in a project on ${transport}`,
        ours: saved,
        beside: "its own start",
        ...allowing(own, 150),
      },
    );
  }
  return rows;
}

/** A person's loop on a server that others wrote: change what a tool answers, save, and wait for the new answer. */
export async function measureSave(bench: Bench): Promise<Row[]> {
  const project = { ...bench, dir: join(bench.dir, "everything") };
  rmSync(project.dir, { recursive: true, force: true });
  for (const name of ["dist", "package.json"])
    cpSync(join(dirname(EVERYTHING), "..", name), join(project.dir, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(project.dir, "node_modules"));
  const file = join(project.dir, "dist/tools/echo.js");
  const code = await Bun.file(file).text();
  const params = { name: "echo", arguments: { message: "hello" } };

  await using watching = await startServer(project, [bench.binary, "--watch", "--allow-execute"]);
  const request = { method: "POST", body: JSON.stringify(params.arguments) };
  const call = async (): Promise<string> => (await fetch(`${watching.url}/tools/echo/call`, request)).text();
  const reader = ((await fetch(`${watching.url}/events`)).body as ReadableStream).getReader();
  let saves = 0;
  const timeSave = async (): Promise<number> => {
    const prefix = `Save ${saves++}: `;
    const began = performance.now();
    await Bun.write(file, code.replace("Echo: ", prefix));
    // As the page does, it calls again when it hears of a change.
    do if ((await reader.read()).done) throw new Error("toolpane --watch has ended");
    while (!(await call()).includes(`${prefix}hello`));
    const ms = performance.now() - began;
    await Bun.sleep(REST_MS);
    return ms;
  };
  const [ours, own] = await inTurns(15, [
    timeSave,
    () => timeFirstAnswer(project, "dist/index.js", { method: "tools/call", params }, ": hello"),
  ]);
  await reader.cancel();
  const work = "Save to result";
  return [{ work, ours, beside: "its own start", ...allowing(own, 150) }];
}
