import { expect, spyOn, test } from "bun:test";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { listen } from "../../src/server/listen.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";

test("beyond loopback, calls are refused once a reload takes the module's authHook away", async () => {
  using serve = spyOn(Bun, "serve").mockReturnValue({ port: 1, timeout() {} });
  const source = { ...fromTools([{ name: "t", execute: () => "ran" }]), authHook: (_request, next) => next() };
  const start = () => listen({ runtime: createRuntime(source), allowExecute: true }, "0.0.0.0", 0);
  start();
  const call = () => serve.mock.calls[0][0].fetch(new Request("http://localhost/tools/t/call", { method: "POST" }));
  expect((await call()).status).toBe(200);
  source.authHook = undefined;
  expect((await call()).status).toBe(401);
  expect(start).toThrow("Refusing");
});
