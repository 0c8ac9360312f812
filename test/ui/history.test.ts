import { expect, test } from "bun:test";
import { createHandler } from "../../src/index.ts";
import { eventually, usePages } from "../support/page.ts";
import { add, echo, objectOf } from "./fixtures/tools.ts";

const { explore, listen, open } = usePages();

const recent = (ui) => ui.page.locator(".past code").allTextContents();
/** Until then, the list also has each run that is in memory. */
async function recentAfterReload(ui) {
  await ui.page.reload();
  await ui.page.locator(".recent").waitFor();
  return recent(ui);
}
const stored = (ui) =>
  ui.page.evaluate(() => JSON.stringify([{ ...localStorage }, { ...sessionStorage }, document.cookie]));

test("recent calls survive a reload, refill the input and can be cleared, tool by tool", async () => {
  const ui = await explore([{ ...add, execute: () => ({ sum: 0 }) }, echo]);
  await ui.call("echo");
  await ui.call("add", '{"a":9007199254740995,"b":1}');
  await ui.typeJson('{"a":2,"b":2}');
  await ui.execute();
  await ui.page.reload();
  await eventually(() => recent(ui), ['{"a":2,"b":2}', '{"a":9007199254740995,"b":1}']);
  await ui.page.locator(".past").last().click();
  expect(await ui.field("a").inputValue()).toBe("9007199254740995");
  await ui.button("Clear recent calls").click();
  expect(await recent(ui)).toEqual([]);
  expect(await stored(ui)).not.toContain("9007199254740995");
  await ui.expand("echo");
  expect(await recent(ui)).toEqual(["{}"]);
});

test("neither the token nor a secret field is stored", async () => {
  const secret = (mark) => ({ type: "string", ...mark });
  const inputSchema = objectOf({
    user: { type: "string" },
    password: secret({ format: "password" }),
    keys: {
      type: "array",
      items: objectOf({ key: secret({ writeOnly: true }), pin: secret({ "x-sensitive": true }) }),
    },
  });
  const ui = await explore([{ ...echo, inputSchema }]);
  await ui.field("Authorization").fill("hidden-token");
  await ui.call("echo", '{"user":"ann","password":"hidden-1","keys":[{"key":"hidden-2","pin":"hidden-3"}]}');
  await ui.typeJson('{"user":"hidden-token"}');
  await ui.execute();
  expect(await stored(ui)).not.toContain("hidden");
  expect(await recentAfterReload(ui)).toEqual(['{"user":"ann","keys":[{}]}']);
  expect(await ui.field("Authorization").inputValue()).toBe("");
});

test("history is bounded, and holds an input once", async () => {
  const ui = await explore([echo]);
  await ui.call("echo");
  const seed = (make) =>
    ui.page.evaluate(
      (calls) => localStorage.setItem(localStorage.key(0), JSON.stringify(calls)),
      Array.from({ length: 30 }, make),
    );
  await seed((_, n) => ({ tool: "echo", at: 0, ok: true, input: n === 1 ? "{}" : `{"n":${n}}` }));
  await ui.execute();
  expect(await recentAfterReload(ui)).toEqual(["{}", ...[0, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => `{"n":${n}}`)]);
  await seed((_, n) => ({ tool: `tool${n}`, at: 0, ok: true, input: `{"text":"${"x".repeat(19_000)}"}` }));
  await ui.execute();
  await ui.typeJson(`{"text":"${"y".repeat(30_000)}"}`);
  await ui.execute();
  expect(await recentAfterReload(ui)).toEqual(["{}"]);
  expect((await stored(ui)).length).toBeLessThan(260_000);
});

test("history is kept apart by prefix and by source", async () => {
  const handlers = ["/one", "/two"].map((prefix) => createHandler({ tools: [echo], allowExecute: true, prefix }));
  let source = { label: "npx", server: { name: "first" } };
  const { url } = listen(async (request) => {
    const response = await handlers[request.url.includes("/one") ? 0 : 1](request);
    if (!request.url.endsWith("/meta")) return response;
    return Response.json({ ...(await response.json()), source });
  });
  const ui = await open(`${url}/one`);
  await ui.call("echo");
  const recentAt = async (path) => {
    await ui.page.goto(url + path);
    await ui.expand("echo");
    return recent(ui);
  };
  expect(await recentAt("/two")).toEqual([]);
  expect(await recentAt("/one/")).toEqual(["{}"]);
  source = { label: "npx", server: { name: "second" } };
  expect(await recentAt("/one")).toEqual([]);
  source = { label: "second.ts" };
  expect(await recentAt("/one")).toEqual([]);
});

test("storage that is damaged or full does not get in the way of a call", async () => {
  const ui = await explore([echo]);
  await ui.call("echo");
  await ui.page.evaluate(() => localStorage.setItem(localStorage.key(0), '[{"tool":"echo","at":0,"input":"{"}'));
  await ui.page.reload();
  await ui.execute();
  expect(await recent(ui)).toEqual(["{}"]);
  await ui.page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("", "QuotaExceededError");
    };
  });
  await ui.typeJson('{"text":"a"}');
  await ui.execute();
  expect(await ui.text(".result")).toContain('"a"');
});
