/** Real servers: the published ones, and one made with the 2.x SDK. */
import { join } from "node:path";
import { ROOT } from "./project.ts";

const published = (name) => join(ROOT, "node_modules/@modelcontextprotocol", name, "dist/index.js");

export const ON_LOOPBACK = ["--preload", join(import.meta.dir, "mcp-servers-preload.ts")];
export const FILESYSTEM = [process.execPath, published("server-filesystem")];
export const MODERN = [process.execPath, join(import.meta.dir, "mcp-modern.ts")];

/** Use it with `await using`. */
export async function startEverything(transport) {
  const script = published("server-everything");
  if (transport === "stdio") {
    return { target: { command: [process.execPath, script] }, async [Symbol.asyncDispose]() {} };
  }
  const mode = transport === "sse" ? "sse" : "streamableHttp";
  const child = Bun.spawn([process.execPath, ...ON_LOOPBACK, script, mode], { stderr: "ignore" });
  const port = await new Promise((resolve, reject) => {
    const write = (text) => void (/^port (\d+)/m.test(text) && resolve(/^port (\d+)/m.exec(text)[1]));
    const ended = () => reject(new Error("server-everything did not start"));
    child.stdout.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write })).then(ended, ended);
  });
  const url = `http://127.0.0.1:${port}/${transport === "sse" ? "sse" : "mcp"}`;
  const stop = () => {
    child.kill("SIGKILL");
    return child.exited;
  };
  return { url, target: { url }, stop, [Symbol.asyncDispose]: stop };
}
