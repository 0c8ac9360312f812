import { describe, expect, test } from "bun:test";
import { eventually, usePages } from "../support/page.ts";
import { until } from "../support/wait.ts";
import { createHeld, deploy, drop } from "./fixtures/tools.ts";

const { explore } = usePages();

async function start(rest) {
  const held = createHeld(rest);
  const ui = await explore([held.tool, deploy]);
  await ui.expand("held");
  await ui.button("Execute").click();
  return { ui, held, dialog: ui.page.getByRole("dialog") };
}

describe("while a tool runs", () => {
  test("progress, logs and the trace arrive live, and outlast collapsing the tool", async () => {
    const { ui, held } = await start();
    const { context, finish } = await until(() => held.calls[0]);
    context.progress(2, 5, "Copying");
    context.log({ disk: "low" }, "warning");
    expect(await ui.text("[role=log]")).toBe('warning {"disk":"low"}');
    await ui.expand("deploy");
    await ui.expand("held");
    expect(await ui.page.getByRole("progressbar").evaluate((bar) => bar.position)).toBe(0.4);
    expect(await ui.text("progress + .caption")).toBe("Copying2 / 5");
    expect(await ui.text(".trace code")).toBe(context.traceId);
    finish("Done");
    expect([await ui.text(".result"), await ui.page.locator("progress").count()]).toEqual(["Done", 0]);
    expect(await ui.text("[role=log]")).toContain("disk");
  });

  test("only the last 500 log lines are kept", async () => {
    const { ui, held } = await start();
    const { context } = await until(() => held.calls[0]);
    for (let line = 1; line <= 520; line++) context.log(`line ${line}`);
    await ui.see("line 520");
    const lines = await ui.page.locator("[role=log] p").allTextContents();
    expect([lines.length, ...lines.slice(0, 2)]).toEqual([501, "20 earlier messages not kept", "info line 21"]);
  });

  test("chunks show as their merge so far", async () => {
    const steps = [Promise.withResolvers(), Promise.withResolvers()];
    async function* stream() {
      yield { state: "started", id: 7 };
      await steps[0].promise;
      yield { state: "half" };
      await steps[1].promise;
      yield { state: "done" };
    }
    const { ui } = await start({ stream });
    const shown = async () => JSON.parse(await ui.text(".tree"));
    await eventually(shown, { state: "started", id: 7 });
    steps[0].resolve();
    await eventually(shown, { state: "half", id: 7 });
    steps[1].resolve();
    expect(JSON.parse(await ui.text(".result"))).toEqual({ state: "done", id: 7 });
  });

  test("Cancel aborts the tool's signal", async () => {
    const { ui, held } = await start();
    const { context } = await until(() => held.calls[0]);
    expect(context.signal.aborted).toBe(false);
    await ui.button("Cancel").click();
    await until(() => context.signal.aborted);
    expect([await ui.text(".status .badge"), await ui.button("Execute").isEnabled()]).toEqual(["Cancelled", true]);
  });
});

describe("a destructive tool", () => {
  test("asks first, with its arguments, and a stray Enter or Escape runs nothing", async () => {
    const ui = await explore([drop]);
    await ui.expand("drop");
    for (const key of ["Enter", "Escape"]) {
      await ui.button("Execute").click();
      expect(await ui.text("dialog pre")).toBe('{\n  "table": "users"\n}');
      await ui.page.keyboard.press(key);
      await ui.page.locator("dialog").waitFor({ state: "detached" });
      expect(await ui.page.evaluate(() => document.activeElement.textContent)).toBe("Execute");
    }
    await ui.page.keyboard.press("Control+Enter");
    await ui.button("Run").click();
    expect(await ui.text(".result")).toBe("Dropped");
    expect(ui.requests.filter((line) => line.endsWith("/call"))).toHaveLength(1);
  });

  test("that also needs approval asks once", async () => {
    const { ui, held, dialog } = await start({ annotations: { destructiveHint: true, requiresApproval: true } });
    await ui.button("Run").click();
    await until(() => held.calls[0]);
    expect(await dialog.count()).toBe(0);
  });

  test("does not pass its consent on to a tool that it calls", async () => {
    const { ui } = await start({ annotations: { destructiveHint: true }, execute: (_, { call }) => call("deploy") });
    await ui.button("Run").click();
    await ui.see("Approve deploy?");
    await ui.button("Approve").click();
    expect(await ui.text(".result")).toBe("Deployed");
  });
});

describe("approval", () => {
  test("the tool runs once it is approved", async () => {
    const { ui, held, dialog } = await start({ annotations: deploy.annotations });
    expect(await dialog.getByRole("heading").textContent()).toBe("Approve held?");
    expect(held.calls).toEqual([]);
    await ui.button("Approve").click();
    (await until(() => held.calls[0])).finish("Done");
    expect(await ui.text(".result")).toBe("Done");
  });

  test("a refusal runs nothing and keeps the console", async () => {
    const { ui, held } = await start({ annotations: deploy.annotations });
    await ui.button("Deny").click();
    expect(await ui.text(".outcome .notice strong")).toBe("Not approved");
    expect([held.calls, await ui.button("Execute").isEnabled()]).toEqual([[], true]);
  });

  test("the dialog goes when its call does", async () => {
    const { ui, dialog } = await start({ annotations: deploy.annotations });
    await dialog.waitFor();
    void ui.stop();
    await eventually(() => dialog.count(), 0);
  });
});
