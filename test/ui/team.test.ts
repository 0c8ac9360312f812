import { expect, test } from "bun:test";
import { eventually, usePages } from "../support/page.ts";
import tools from "./fixtures/tools.ts";

const { explore } = usePages();

const visitActivity = (ui) => ui.page.getByRole("link", { name: "Activity" }).click();

test("a tool that access rules deny shows Access denied, and the others still run", async () => {
  const ui = await explore(tools, { acl: { rules: [{ callers: ["*"], targets: ["echo"], effect: "allow" }] } });
  await ui.call("add");
  expect(await ui.text(".outcome .notice")).toMatch(/^Access deniedThe server does not let this caller/);
  await ui.call("echo");
  expect(await ui.text(".result")).toBe("{}");
});

test("there is no Activity view unless the server keeps statistics", async () => {
  const ui = await explore(tools);
  await ui.row("add").waitFor();
  expect(await ui.page.getByRole("navigation").count()).toBe(0);
});

test("Activity has calls, error rate, latency, a chart and recent errors for each tool", async () => {
  const ui = await explore(tools, { activity: true });
  await visitActivity(ui);
  await ui.see("No calls yet");
  for (const name of ["echo", "echo", "echo", "fail"]) await fetch(`${ui.url}/tools/${name}/call`, { method: "POST" });
  await ui.page.reload();
  await eventually(() => ui.page.locator(".totals dd").allTextContents(), ["4", "1", "25%"]);
  const cells = (index) =>
    ui.page.locator(".activity tbody").nth(index).locator("tr:first-child > *").allTextContents();
  const latency = expect.stringMatching(/^[\d.]+ m?s$/);
  expect((await cells(0)).slice(0, 5)).toEqual(["echo", "3", "0%", latency, latency]);
  expect((await cells(1)).slice(0, 3)).toEqual(["fail", "1", "100%"]);
  expect(await ui.page.locator(".totals rect.calls").count()).toBe(24);
  expect(await ui.page.locator('.totals rect.errors:not([height="0"])').count()).toBe(1);
  await ui.page.getByText("Recent errors (1)").click();
  await ui.see("The quota is used up.");
  await ui.page.getByRole("link", { name: "fail" }).click();
  expect(await ui.text(".open .name")).toBe("fail");
});

test("Activity is behind auth, loads once the token is typed, and then keeps up", async () => {
  const authHook = (request, next) => request.headers.get("authorization") === "Bearer key" && next();
  const ui = await explore(tools, { activity: true, authHook }, {});
  await ui.page.clock.install();
  await visitActivity(ui);
  await ui.see("Unauthorized");
  await ui.field("Authorization").fill("key");
  await ui.see("No calls yet");
  await fetch(`${ui.url}/tools/echo/call`, { method: "POST", headers: { authorization: "Bearer key" } });
  await ui.page.clock.fastForward(5000);
  await ui.page.getByRole("link", { name: "echo" }).waitFor();
});
