import { describe, expect, test } from "bun:test";
import { eventually, usePages } from "../support/page.ts";
import tools, { add, drop, echo, returning } from "./fixtures/tools.ts";

const { explore, listen, open, serve } = usePages();

const styleOf = (locator, name) => locator.evaluate((node, name) => getComputedStyle(node)[name], name);

async function hueOf(locator) {
  const [r, g, b] = (await styleOf(locator, "color")).match(/\d+/g).map(Number);
  if (Math.max(r, g, b) - Math.min(r, g, b) < 25) return "grey";
  return r > g && r > b ? "red" : g > b ? "green" : "blue";
}

describe("structure", () => {
  test("is HTML with its title, and no placeholder left", async () => {
    const response = await fetch(serve(tools, { title: "Billing tools" }).url);
    expect([response.status, response.headers.get("content-type")]).toEqual([200, "text/html; charset=utf-8"]);
    const html = await response.text();
    expect(html).toContain("<h1>Billing tools</h1>");
    expect(html).not.toMatch(/\{\{(TITLE|ALLOW_EXECUTE)\}\}/);
  });

  test.each(["<script>alert(1)</script>", "</title><script>$&{{ALLOW_EXECUTE}}"])(
    "%s is only a title",
    async (title) => {
      const ui = await explore(tools, { title });
      await ui.row("add").waitFor();
      expect([await ui.page.title(), await ui.text("h1")]).toEqual([title, title]);
      expect(await (await fetch(ui.url)).text()).toContain("&lt;script&gt;");
    },
  );

  test("has a heading, the auth bar, search, a loading indicator and the list, in that order", async () => {
    const list = Promise.withResolvers();
    const ui = await explore(() => list.promise);
    await ui.see("Loading tools...");
    const parts = ui.page.locator("h1, #token, #search, .loading, ul");
    const order = await parts.evaluateAll((nodes) => nodes.map((node) => node.id || node.className || node.localName));
    expect(order).toEqual(["h1", "token", "search", "loading", "rows"]);
    list.resolve([add, echo]);
    await eventually(ui.names, ["add", "echo"]);
    expect(await ui.page.locator(".loading").count()).toBe(0);
  });

  test("shows each tool's name, description and badges", async () => {
    const ui = await explore([add, drop, returning("open", "", { annotations: { openWorldHint: true } })]);
    expect(await styleOf(ui.row("add").locator(".name"), "fontWeight")).toBe("600");
    expect(await hueOf(ui.row("add").getByText("Adds two numbers."))).toBe("grey");
    const badges = await ui.page.locator("li .badge").all();
    expect(await Promise.all(badges.map(async (badge) => [await badge.textContent(), await hueOf(badge)]))).toEqual([
      ["readOnly", "green"],
      ["idempotent", "blue"],
      ["closedWorld", "grey"],
      ["destructive", "red"],
    ]);
  });

  test("names the project in a footer", async () => {
    const ui = await explore(tools, { projectName: "Billing", projectUrl: "https://example.com/billing" });
    expect(await ui.page.getByRole("link", { name: "Billing" }).getAttribute("href")).toBe(
      "https://example.com/billing",
    );
  });
});

describe("expanding", () => {
  test("opens one tool at a time, and turns its arrow", async () => {
    const ui = await explore(tools);
    const arrow = ui.row("add").locator(".arrow");
    const expanded = () => ui.page.locator("button.row[aria-expanded=true] .name").allTextContents();
    await ui.expand("add");
    expect(await styleOf(arrow, "transform")).toBe("matrix(0, 1, -1, 0, 0, 0)");
    await ui.expand("echo");
    expect([await expanded(), await styleOf(arrow, "transform")]).toEqual([["echo"], "none"]);
    await ui.row("echo").click();
    expect([await expanded(), await ui.page.locator(".detail").count()]).toEqual([[], 0]);
  });

  test("fetches a definition on the first expansion only", async () => {
    const ui = await explore(tools, { intercept: (_, path) => (path === "/events" ? new Response("") : undefined) });
    await ui.row("add").waitFor();
    const fetched = () => ui.requests.filter((line) => /^GET \/tools\/\w+$/.test(line));
    expect(fetched()).toEqual([]);
    for (const name of ["add", "echo", "add"]) await ui.expand(name);
    expect(fetched()).toEqual(["GET /tools/add", "GET /tools/echo"]);
  });

  test("shows the schemas and annotations as JSON on a dark ground, beside a table", async () => {
    const ui = await explore(tools);
    await ui.expand("add");
    await ui.tab("Schema").click();
    const blocks = ui.page.locator(".schema pre");
    const values = [add.inputSchema, add.outputSchema, add.annotations];
    expect(await blocks.allTextContents()).toEqual(values.map((value) => JSON.stringify(value, null, 2)));
    expect(await ui.page.locator(".schema h3").allTextContents()).toEqual([
      "Input Schema",
      "Output Schema",
      "Annotations",
    ]);
    expect(Math.max(...(await styleOf(blocks.first(), "backgroundColor")).match(/\d+/g))).toBeLessThan(60);
    expect(await ui.page.locator(".schema table").count()).toBe(2);
    await ui.expand("echo");
    expect(await ui.text(".about strong")).toBe("input");
    await ui.tab("Schema").click();
    expect(await blocks.count()).toBe(1);
  });

  test("shows what check finds on the tool that it concerns", async () => {
    const inputSchema = { type: "object", properties: { id: { $ref: "#/$defs/Gone" } } };
    const ui = await explore([add, returning("broken", "", { inputSchema })]);
    await ui.expand("broken");
    expect(await ui.page.locator(".finding").first().textContent()).toContain("#/$defs/Gone");
  });

  test("a definition that fails to load can be tried again", async () => {
    let isDown = true;
    const gateway = () => new Response("<h1>Bad Gateway</h1>", { status: 502 });
    const ui = await explore(tools, {
      intercept: (_, path) => (isDown && path === "/tools/add" ? gateway() : undefined),
    });
    await ui.row("add").click();
    await ui.see("answered 502, but not with JSON");
    await ui.button("Retry").evaluate((button) => button.focus());
    isDown = false;
    await ui.page.keyboard.press("Enter");
    await ui.button("Execute").waitFor();
  });
});

describe("the auth bar", () => {
  test.each([
    ["red", { authHook: () => false }],
    ["grey", {}],
  ])("says whether a token is set, and is %s without one", async (hue, options) => {
    const ui = await explore(tools, options);
    await ui.row("add").waitFor();
    const [input, badge] = [ui.field("Authorization"), ui.page.locator(".auth-bar .badge")];
    const state = async () => [await badge.textContent(), await hueOf(badge)];
    expect(await input.getAttribute("placeholder")).toBe("Bearer eyJhbGci...");
    expect(await state()).toEqual(["No token", hue]);
    await input.pressSequentially("a");
    expect(await state()).toEqual(["Token set", "green"]);
    await input.press("Backspace");
    expect(await state()).toEqual(["No token", hue]);
  });

  test.each([
    ["abc", "Bearer abc"],
    ["Bearer abc", "Bearer abc"],
    [" Bearerish ", "Bearer Bearerish"],
    ["", null],
  ])("with %j, requests carry %j", async (typed, header) => {
    const seen = new Set();
    const intercept = (request, path) =>
      void (path.startsWith("/tools/") && seen.add(request.headers.get("authorization")));
    const ui = await explore(tools, { intercept });
    await ui.field("Authorization").fill(typed);
    await ui.call("echo");
    expect([...seen]).toEqual([header]);
  });

  test("a list that a proxy guards loads once a token is typed", async () => {
    const intercept = (request, path) =>
      path !== "/" && !request.headers.has("authorization") ? new Response("", { status: 401 }) : undefined;
    const ui = await explore([add], { intercept });
    await ui.see("Unauthorized");
    expect(await hueOf(ui.page.getByText("No token"))).toBe("red");
    await ui.field("Authorization").fill("key");
    await eventually(ui.names, ["add"]);
  });
});

describe("a path prefix", () => {
  test.each(["/dev/tools", "/dev/tools/"])("behind a proxy, %s keeps every request and link under it", async (path) => {
    const inner = serve(tools);
    const paths = [];
    const proxy = listen((request) => {
      const { pathname } = new URL(request.url);
      paths.push(pathname);
      const { method, headers, body, signal } = request;
      return fetch(inner.url + pathname.replace("/dev/tools", ""), { method, headers, body, signal });
    });
    const ui = await open(proxy.url + path);
    await ui.call("add", '{"a":1,"b":2}');
    expect(await ui.text(".result")).toContain('"sum": 3');
    expect(await ui.text(".repeat pre")).toContain(`'${proxy.url}/dev/tools/tools/add/call'`);
    expect(ui.page.url()).toBe(`${proxy.url}${path}#/tools/add`);
    expect(paths.filter((seen) => !seen.startsWith("/dev/tools"))).toEqual([]);
  });
});
