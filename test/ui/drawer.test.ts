import { expect, test } from "bun:test";
import { createJwtHook } from "../../src/index.ts";
import { EVERYTHING, eventually, usePages } from "../support/page.ts";
import { JWT_SECRET, signToken, TOOLS } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const { explore, open, serveCli } = usePages();

const rowsOf = (ui) => ui.page.locator(".traffic summary");
const methodsOf = (ui) => ui.page.locator(".traffic summary > b:first-of-type").allTextContents();
const openDrawer = (ui) => ui.page.locator(".drawer > button").click();

test("the traffic pairs, filters, searches and exports a real server's messages", async () => {
  const ui = await open((await serveCli(["--root", ".", ...EVERYTHING])).url);
  await ui.call("echo", '{"message":"<b>marmot</b>"}');
  await openDrawer(ui);
  await rowsOf(ui).filter({ hasText: "initialize" }).first().waitFor();
  await ui.field("Search the traffic").fill("Echo: MARMOT");
  await eventually(() => methodsOf(ui), ["tools/call"]);
  expect(await rowsOf(ui).textContent()).toMatch(/echo \{"message":"<b>marmot<\/b>"\}[\d.]+ m?s$/);
  await rowsOf(ui).click();
  expect(await ui.page.locator(".traffic pre").last().textContent()).toContain("Echo: <b>marmot</b>");

  const download = ui.page.waitForEvent("download");
  await ui.page.locator(".drawer").getByRole("button", { name: "Download" }).click();
  expect(Bun.JSONL.parse(await Bun.file(await (await download).path()).text())).toMatchObject([
    { version: 1, direction: "sent", message: { method: "tools/call" } },
    { version: 1, direction: "received" },
  ]);

  await ui.field("Search the traffic").fill("");
  await ui.field("Show").selectOption("Stderr and prints");
  await eventually(async () => [...new Set(await methodsOf(ui))], ["stderr"]);
  await ui.page.locator(".drawer").getByRole("button", { name: "Clear" }).click();
  await ui.see("Nothing to show.");
  await ui.tab("Settings").click();
  expect(await ui.text(".settings pre")).toBe(process.env.TEST_SCRATCH);
});

test("another token shows another user's traffic, and nothing of the last one's", async () => {
  const ui = await explore(TOOLS, { authHook: createJwtHook({ secret: JWT_SECRET, audience: "a" }) });
  await openDrawer(ui);
  await ui.see("Unauthorized");
  await ui.field("Authorization").fill(await signToken({ sub: "ann", aud: "a" }));
  await ui.call("flaky", '{"fail":"no"}');
  await ui.field("Show").selectOption("Errors");
  await eventually(() => methodsOf(ui), ["tools/call"]);
  await ui.field("Authorization").fill(await signToken({ sub: "bob", aud: "a" }));
  await ui.see("Nothing to show.");
  await ui.see("Only your own calls are shown.");
  expect(await methodsOf(ui)).toEqual([]);
});

test("a call has the log level and the _meta of the settings", async () => {
  const execute = (_args, { _meta, log }) => log("quiet", "info") ?? log("loud", "error") ?? _meta.tenant;
  const ui = await explore([{ name: "who", execute }]);
  await openDrawer(ui);
  await ui.tab("Settings").click();
  await ui.field("Log level").selectOption("warning");
  await ui.field("Request _meta").fill("{");
  await ui.see("This must be a JSON object.");
  await ui.field("Request _meta").fill('{\n"tenant": "Zoë 🙂"}');
  await ui.call("who");
  expect([await ui.text(".result"), await ui.text("[role=log]")]).toEqual([
    "Zoë 🙂",
    expect.not.stringContaining("quiet"),
  ]);
});

test("a task outlasts a reload, asks its question, and shows its result", async () => {
  const gate = Promise.withResolvers();
  async function execute(_args, { progress, elicit }) {
    progress(1, 2, "Halfway");
    await gate.promise;
    return (await elicit({ message: "Go on?" })).action;
  }
  const ui = await explore([{ name: "slow", execute }], {}, {});
  await ui.expand("slow");
  await ui.button("Run as task").click();
  await ui.see("Halfway");
  await ui.page.reload();
  await ui.see("1 running");
  gate.resolve();
  await ui.button("Submit").click();
  await openDrawer(ui);
  await ui.tab("Tasks").click();
  expect(await ui.text(".tasks .result")).toBe("accept");
});

test("a destructive task asks first, and can be cancelled", async () => {
  const signals = [];
  const execute = (_args, { signal }) => new Promise(() => signals.push(signal));
  const ui = await explore([{ name: "wipe", annotations: { destructiveHint: true }, execute }], {}, {});
  await ui.expand("wipe");
  await ui.button("Run as task").click();
  await ui.see("marked destructive");
  expect(signals).toEqual([]);
  await ui.button("Run").click();
  await ui.button("Cancel task").click();
  await until(() => signals[0].aborted);
  await eventually(() => ui.text(".tasks .badge"), "cancelled");
});
