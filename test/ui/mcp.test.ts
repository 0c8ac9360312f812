import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { startServe } from "../support/cli.ts";
import { MODERN } from "../support/mcp-servers.ts";
import { EVERYTHING, eventually, usePages } from "../support/page.ts";

const { explore, open, serveCli } = usePages();

function useServer(args) {
  const shared = {};
  beforeAll(async () => Object.assign(shared, await startServe(["--allow-execute", ...args])));
  afterAll(() => shared.stop());
  return (hash = "") => open(`${shared.url}/${hash}`);
}

describe("a 2026-07-28 server", () => {
  const visit = useServer(["--", ...MODERN]);

  test("is named in the title, with its instructions", async () => {
    const ui = await visit();
    await ui.page.getByText("Server instructions").click();
    await ui.see("Be kind.");
    expect(await ui.text("#instructions p")).toBe("Be kind.");
    expect([await ui.text("h1"), await ui.page.title()]).toEqual(["modern", "modern"]);
    expect(await ui.text(".source")).toEndWith(" · 2.0.0 · MCP 2026-07-28 · stdio");
  });

  test("the Wire tab has the call's JSON-RPC messages", async () => {
    const ui = await visit();
    await ui.call("add", '{"a":1,"b":2}');
    await ui.tab("Wire").click();
    const [sent, received] = (await ui.page.locator(".wire pre").allTextContents()).map((text) => JSON.parse(text));
    expect(sent).toMatchObject({ jsonrpc: "2.0", method: "tools/call", params: { arguments: { a: 1, b: 2 } } });
    expect(received).toMatchObject({ id: sent.id, result: { content: [{ text: "3" }] } });
    expect(await ui.text(".repeat pre")).toContain("/tools/add/call' ");
  });

  test("Send anyway leaves validation to the server", async () => {
    const ui = await visit();
    await ui.call("add", '{"a":"one","b":2}');
    await ui.tab("Wire").click();
    await ui.see("No message has been sent");
    await ui.button("Send anyway").click();
    await ui.page.locator(".repeat", { hasText: "/call?validate=false" }).waitFor();
    await ui.tab("Wire").click();
    expect(await ui.page.locator(".wire pre").first().textContent()).toContain('"a": "one"');
  });

  test("Cancel reaches the server", async () => {
    const ui = await visit("#/tools/wait");
    await ui.button("Execute").click();
    expect(await ui.text("[role=log]")).toContain("waiting");
    await ui.button("Cancel").click();
    await ui.expand("was-cancelled");
    await eventually(() => ui.execute().then(() => ui.text(".result")), "true");
  });

  test("a request for input is a form, which can be declined", async () => {
    const ui = await visit("#/tools/greet");
    await ui.button("Execute").click();
    expect(await ui.text("dialog .message")).toBe("Who?");
    await ui.page.keyboard.type("Ann");
    await ui.page.keyboard.press("Control+Enter");
    expect(await ui.text(".result")).toBe("Hello, Ann");
    await ui.button("Execute").click();
    await ui.button("Decline").click();
    await ui.see("Hello, nobody");
  });

  test("a reply that is refused stays in the form, with the error at its field", async () => {
    const ui = await visit("#/tools/greet");
    const json = { errors: [{ path: "/name", message: "is taken", keyword: "not" }] };
    await ui.page.route("**/replies/*", (route) => route.fulfill({ status: 400, json }), { times: 1 });
    await ui.button("Execute").click();
    await ui.field("name").fill("Ann");
    await ui.button("Submit").click();
    await ui.see("is taken");
    await ui.button("Submit").click();
    expect(await ui.text(".result")).toBe("Hello, Ann");
  });

  test("a prompt is filled in", async () => {
    const ui = await visit();
    await ui.page.getByRole("link", { name: "Prompts" }).click();
    await ui.row("ask").click();
    await ui.field("topic").fill("Otters");
    await ui.button("Get prompt").click();
    expect(await ui.text(".result")).toBe("userOtters");
  });

  test("a new tool appears by itself", async () => {
    const ui = await visit();
    await ui.call("grow");
    await ui.row("extra").waitFor();
    expect(await ui.text(".result")).toBe("grown");
  });
});

describe("server-everything, on an older protocol", () => {
  const visit = useServer(EVERYTHING);

  test("a request for input is a form", async () => {
    const ui = await visit("#/tools/trigger-elicitation-request");
    await ui.button("Execute").click();
    await ui.page.locator("dialog").getByRole("textbox").first().fill("Ann Lee");
    await ui.button("Submit").click();
    expect(await ui.text(".result")).toContain("Ann Lee");
  });

  test.each(["trigger-sampling-request", "trigger-sampling-request-async"])("%s is answered by hand", async (name) => {
    const ui = await visit();
    await ui.expand(name);
    await ui.typeJson('{"prompt":"<b>Name</b> a **bird**"}');
    await ui.button("Execute").click();
    expect(await ui.page.locator("dialog pre").last().textContent()).toEndWith("<b>Name</b> a **bird**");
    await ui.page.keyboard.type("A wren");
    await ui.page.keyboard.press("Control+Enter");
    await ui.page.locator(".result").getByText("A wren").first().waitFor();
  });

  test("a request for a model's reply can be refused", async () => {
    const ui = await visit();
    await ui.expand("trigger-sampling-request");
    await ui.typeJson('{"prompt":"Well?"}');
    await ui.button("Execute").click();
    await ui.button("Refuse").click();
    await ui.see("The sampling request was not answered.");
  });

  test("a link that must be opened first is shown, and the call goes on after it", async () => {
    const ui = await visit();
    await ui.expand("trigger-url-elicitation");
    await ui.typeJson('{"url":"http://127.0.0.1/second","errorPath":true}');
    await ui.button("Execute").click();
    expect(await ui.text("#question")).toBe("trigger-url-elicitation asks you to open a link");
    await ui.button("Continue").click();
    await ui.page.getByRole("link", { name: "http://127.0.0.1/second" }).waitFor();
  });

  test("a resource template is filled in and read", async () => {
    const ui = await visit("#/resources");
    await ui.row("Dynamic Text Resource").click();
    await ui.field("resourceId").fill("7");
    await ui.button("Read").click();
    expect(await ui.text(".result")).toContain("Resource 7:");
  });

  test("a link in a result is read on request", async () => {
    const ui = await visit();
    await ui.call("get-resource-links", '{"count":2}');
    await ui.button("Read").last().click();
    await ui.see("Resource 2: This is a plaintext resource created");
  });
});

test("resources need the token and the execution switch", async () => {
  const guarded = await open(`${(await serveCli(["--token", "secret-key", "--", ...MODERN])).url}/#/resources`);
  await guarded.see("Unauthorized");
  await guarded.field("Authorization").fill("secret-key");
  await guarded.row("note").click();
  await guarded.button("Read").click();
  await guarded.see("A note");
  await using off = await startServe(["--", ...MODERN]);
  const ui = await open(`${off.url}/#/resources/note%3A%2F%2Fone`);
  await ui.see("Tool execution is disabled.");
  expect(await ui.button("Read").count()).toBe(0);
});

test("a question that is taken back closes, while its call goes on", async () => {
  const withdrawal = new AbortController();
  const execute = (_args, { elicit }) =>
    elicit({ message: "Well?" }, withdrawal.signal).then(() => new Promise(() => {}));
  const ui = await explore([{ name: "asks", execute }]);
  await ui.expand("asks");
  await ui.button("Execute").click();
  await ui.see("Well?");
  withdrawal.abort();
  await ui.page.locator("dialog").waitFor({ state: "detached" });
  expect(await ui.button("Executing...").count()).toBe(1);
});
