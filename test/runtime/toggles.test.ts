import { expect, test } from "bun:test";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { useRuntime } from "../support/runtime.ts";

const newFile = () => join(mkdtempSync(join(tmpdir(), "toggles-")), "toggles.json");
const start = (togglesFile) => useRuntime({ togglesFile, systemTools: true, approve: () => true });
const toggle = (runtime, module_id, enabled) =>
  runtime.status("system.control.toggle_feature", { module_id, enabled, reason: "test" });

test("a toggle outlives a restart, also one without the system tools", async () => {
  const file = newFile();
  expect(await toggle(start(file), "flaky", false)).toBe("success");
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual({ version: 1, disabled: ["flaky"] });
  expect(await useRuntime({ togglesFile: file }).status("flaky")).toBe("tool_disabled");
  await toggle(start(file), "flaky", true);
  expect(await start(file).status("flaky")).toBe("success");
});

test("a toggle keeps what others have written meanwhile", async () => {
  const file = newFile();
  const runtime = start(file);
  writeFileSync(file, '\ufeff{"version": 1, "disabled": ["gone"], "note": "mine"}\r\n');
  await toggle(runtime, "add", false);
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual({ version: 1, disabled: ["add", "gone"], note: "mine" });
});

test.each([
  ["", "is not JSON"],
  ['{"version": 1, "disabled": ["a"', "is not JSON"],
  ['["add"]', 'needs "version": 1'],
  ['{"version": 2, "disabled": []}', "has version 2"],
  ['{"version": 1, "disabled": "add"}', "a list of tool names"],
])("the broken file %j stops a start and a toggle, and stays as it is", async (text, reason) => {
  const file = newFile();
  const running = start(file);
  writeFileSync(file, text);
  expect(() => start(file)).toThrow(reason);
  expect(await toggle(running, "flaky", false)).toBe("bad_config");
  expect(await running.status("flaky")).toBe("success");
  expect(readFileSync(file, "utf8")).toBe(text);
});

test("the circuit breaker pauses a tool only for the caller whom it fails", async () => {
  const { status } = useRuntime({ circuitBreaker: { failures: 2 } });
  const [ann, bob] = [{ identity: { id: "ann" } }, { identity: { id: "bob" } }];
  await status("flaky", { fail: 1 }, ann);
  expect(await status("flaky", {}, bob)).toBe("success");
  await status("flaky", { fail: 1 }, ann);
  expect(await status("flaky", {}, ann)).toBe("circuit_open");
  expect(await status("flaky", {}, bob)).toBe("success");
  expect(await status("flaky", {}, { identity: { id: "ann", type: "service" } })).toBe("success");
  expect(await status("add", { a: 1 }, ann)).toBe("success");
});
