import { expect, spyOn, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { listen } from "../../src/server/listen.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

test("beyond loopback, execution needs auth, and a module's authHook counts", async () => {
  using serve = spyOn(Bun, "serve").mockReturnValue({ port: 1, timeout() {} });
  const source = { ...fromTools([{ name: "t", execute: () => "ran" }]), authHook: (_request, next) => next() };
  const start = () => listen({ runtime: createRuntime(source), allowExecute: true }, "0.0.0.0", 0);
  start();
  const call = () => serve.mock.calls[0][0].fetch(new Request("http://localhost/tools/t/call", { method: "POST" }));
  expect((await call()).status).toBe(200);
  source.authHook = undefined;
  expect(start).toThrow("Refusing");
});

test("a reload cannot take a module's authHook away", async () => {
  const tools = 'export default [{ name: "t", execute: () => "ran" }];';
  const cwd = createProject({ "tools.ts": `${tools} export const authHook = () => false;` });
  await using server = await startServe(["--allow-execute", "--watch"], { cwd });
  writeFileSync(join(cwd, "tools.ts"), tools);
  await until(async () => (await (await fetch(`${server.url}/meta`)).text()).includes("authHook was removed"));
  expect((await fetch(`${server.url}/tools/t/call`, { method: "POST" })).status).toBe(401);
});
