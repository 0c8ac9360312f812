import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { startMock } from "./mcp-mock.ts";
import { createProject } from "./project.ts";

function script({ folder, savesOn, hangsOn, holdsLock }) {
  const fs = require("node:fs");
  if (holdsLock) fs.mkdirSync(`${folder}/lock`);
  setInterval(() => {}, 1_000);
  async function save() {
    await Bun.sleep(300);
    while (fs.existsSync(`${folder}/wait`)) await Bun.sleep(10);
    // More than a pipe holds, from a process that a closed pipe would end.
    const prints = (output) => Bun.spawnSync(["printf", "%400000s\n", ""], { stdio: ["ignore", output, 2] }).success;
    if (!prints(1) || !prints(2)) process.exit(1);
    await Bun.sleep(300);
    fs.appendFileSync(`${folder}/saves`, "x");
    if (holdsLock) fs.rmdirSync(`${folder}/lock`);
    process.exit(0);
  }
  if (savesOn === "end") globalThis.onInputEnd = save;
  else process.on("SIGTERM", savesOn === "SIGTERM" ? save : () => {});
  const seen = () => ({ content: [], structuredContent: { isSaved: fs.existsSync(`${folder}/saves`) } });
  return { "tools/call": seen, [hangsOn]: () => {} };
}

/**
 * A stdio server that takes 0.6 s to save, and prints while it does. It starts to at the `end` of its input, on `SIGTERM`
 * or `never`, and it is held up for as long as its folder has a file named `wait`.
 */
export function startSavingServer({ savesOn = "end", hangsOn = "nothing", holdsLock = false } = {}) {
  const folder = createProject();
  const mock = startMock("stdio", script, { data: { folder, savesOn, hangsOn, holdsLock } });
  const main = mock.target.command[1];
  appendFileSync(main, "\nglobalThis.onInputEnd?.();");
  const file = join(folder, "saves");
  const saves = () => (existsSync(file) ? readFileSync(file).length : 0);
  return { ...mock, folder, saves, logFile: join(dirname(main), "log") };
}
