/** A view that tries each way out. Its only targets are the toolpane of its test and a second server, both on loopback. */
import { expect, test } from "bun:test";
import { createHandler } from "../../src/index.ts";
import { createApp, heardBy, runApp } from "../support/apps.ts";
import { eventually, usePages } from "../support/page.ts";
import { until } from "../support/wait.ts";

const { listen, open } = usePages();

const TOKEN = "token-of-the-person";
const authHook = (request, next) => request.headers.get("authorization") === `Bearer ${TOKEN}` && next();

/** `declare` gets both URLs. `dropsPolicy` is a proxy that takes the header off the frame, and `outside` a page of the other server. */
async function start({ declare, dropsPolicy, outside = () => "", options = { authHook } } = {}) {
  const [reached, probes] = [[], []];
  const other = listen((request) => {
    reached.push(new URL(request.url).pathname);
    if (request.url.endsWith("/redirect")) return Response.redirect(`${own}/tools?probe`);
    return new Response(outside(own), { headers: { "access-control-allow-origin": "*", "content-type": "text/html" } });
  }).url;
  const own = listen(async (request) => {
    const response = await handler(request);
    if (request.url.endsWith("?probe")) probes.push([request.headers.get("origin"), response.status]);
    if (dropsPolicy && request.url.includes("/apps/frame")) response.headers.delete("content-security-policy");
    return response;
  }).url;
  const app = createApp({ ui: declare?.({ own, other }) });
  const handler = createHandler({ tools: app.server, allowExecute: true, ...options });
  const ui = await open(`${own}/#/tools/show`, {});
  // Here a breach of the policy is the point.
  ui.page.removeAllListeners("console");
  await ui.field("Authorization").fill(TOKEN);
  await ui.page.evaluate((token) => {
    localStorage.setItem("kept", token);
    return cookieStore.set("session", token);
  }, TOKEN);
  return { ...app, ...ui, own, other, reached, probes, view: await runApp(ui) };
}

/** Runs in a view. It tries each kind of request, and ends when all have been answered or blocked. */
async function requestAll(base) {
  const load = (tag, fields) =>
    new Promise((resolve) => {
      document.body.append(Object.assign(document.createElement(tag), { onload: resolve, onerror: resolve }, fields));
    });
  await Promise.allSettled([
    fetch(`${base}/fetch?probe`, { mode: "no-cors" }),
    new Promise((onclose) => Object.assign(new WebSocket(`${base}/socket?probe`), { onclose, onerror: onclose })),
    load("img", { src: `${base}/image?probe` }),
    load("audio", { src: `${base}/media?probe` }),
    load("script", { src: `${base}/script?probe` }),
    load("link", { rel: "stylesheet", href: `${base}/style?probe` }),
    new FontFace("a", `url(${base}/font?probe)`).load(),
    load("iframe", { src: `${base}/frame?probe` }),
  ]);
}

const THROUGH = [
  ["as served", false],
  ["behind a proxy that drops the frame's policy", true],
];

test.each(THROUGH)("a view has no origin, and nothing of the page's, %s", async (_how, dropsPolicy) => {
  const { view, page } = await start({ dropsPolicy });
  const attempt = async () => {
    const ways = [
      () => top.document.querySelector("input").value,
      () => top.localStorage.getItem("kept"),
      () => document.cookie,
      () => indexedDB.open("any"),
    ];
    return [origin, ...(await Promise.all(ways.map((way) => Promise.try(way).catch(({ name }) => name))))];
  };
  const refused = ["null", ...Array(4).fill("SecurityError")];
  expect([await view.evaluate(attempt), await view.parentFrame().evaluate(attempt)]).toEqual([refused, refused]);
  expect(await view.evaluate(() => Promise.try(() => parent.document).catch(({ name }) => name))).toBe("SecurityError");
  const seen = await view.evaluate(async () => {
    localStorage.setItem("kept", "changed");
    return JSON.stringify([greeting, heard, await call("plain"), document.baseURI, document.referrer]);
  });
  expect([seen.includes(TOKEN), await page.evaluate(() => localStorage.getItem("kept"))]).toEqual([false, TOKEN]);
});

test("the frame's own URL has no origin and no network, and no other site can frame it", async () => {
  const ui = await start({ outside: (own) => `<iframe src="${own}/apps/frame"></iframe>` });
  await ui.page.goto(ui.other);
  expect(await ui.page.frames()[1].title()).not.toBe("App");
  await ui.page.goto(`${ui.own}/apps/frame?csp=${JSON.stringify({ connectDomains: [ui.own] })}`);
  await ui.page.evaluate(requestAll, ui.own);
  expect([await ui.page.evaluate(() => origin), ui.probes]).toEqual(["null", []]);
});

test.each(THROUGH)("a view that declares nothing reaches nothing, %s", async (_how, dropsPolicy) => {
  const ui = await start({ dropsPolicy });
  for (const base of [ui.own, ui.other]) await ui.view.evaluate(requestAll, base);
  expect([ui.probes, ui.reached]).toEqual([[], []]);
  await ui.see(`connect-src blocked ${ui.other}/fetch`);
});

test.each([
  ["connectDomains", ["/fetch"]],
  ["resourceDomains", ["/font", "/image", "/media", "/script", "/style"]],
  ["frameDomains", ["/frame"]],
])("a domain in %s is reached for that and no more", async (kind, paths) => {
  const ui = await start({ declare: ({ other }) => ({ csp: { [kind]: [other] } }) });
  for (const base of [ui.own, ui.other, ui.other.replace("127.0.0.1", "localhost")])
    await ui.view.evaluate(requestAll, base);
  expect([ui.probes, ui.reached.toSorted()]).toEqual([[], paths]);
  await ui.see(`with access to ${ui.other}`);
});

test("a view cannot declare its way to toolpane, by an alias, a directive or a redirect", async () => {
  const aliasOf = (own) => own.replace("127.0.0.1", "localhost");
  const ui = await start({
    declare: ({ own, other }) => {
      const all = [own, aliasOf(own), "*", "http:", "'self'", "http://127.0.0.1:*", `${other}; script-src-elem *`];
      return { csp: { connectDomains: [...all, other], resourceDomains: all, frameDomains: all } };
    },
  });
  for (const base of [ui.own, aliasOf(ui.own)]) await ui.view.evaluate(requestAll, base);
  await ui.view.evaluate((url) => fetch(url, { mode: "no-cors" }).catch(String), `${ui.other}/redirect`);
  expect([ui.probes, ui.reached]).toEqual([[], ["/redirect"]]);
  await ui.see(`${ui.own}: it may lead to toolpane itself`);
});

test("a declared frame, which has no policy, is refused by the API like any other site", async () => {
  const outside = (own) =>
    `<script>fetch("${own}/tools/plain/call?probe", { method: "POST", mode: "no-cors" })</script>`;
  const ui = await start({ outside, options: {}, declare: ({ other }) => ({ csp: { frameDomains: [other] } }) });
  await ui.view.evaluate(requestAll, ui.other);
  await eventually(() => ui.probes, [["null", 403]]);
  expect(ui.calls).toEqual(["show"]);
});

test("a view cannot move the page, open a window or a prompt, download, or post a form", async () => {
  const ui = await start();
  const events = [];
  for (const name of ["popup", "download"]) ui.page.on(name, () => events.push(name));
  ui.page.on("dialog", (dialog) => dialog.accept("typed"));
  await ui.view.locator("h1").click();
  const outcomes = await ui.view.evaluate(async (url) => {
    const add = (tag, fields) => document.body.appendChild(Object.assign(document.createElement(tag), fields));
    Object.assign(document.createElement("a"), { href: "data:,text", download: "file" }).click();
    add("iframe", { name: "inner" });
    add("form", { action: url, method: "post", target: "inner" }).submit();
    const moves = [top, parent].map((frame) =>
      Promise.try(() => frame.location.replace(url)).catch(({ name }) => name),
    );
    return [window.open(url), prompt("Token?"), ...(await Promise.all(moves))];
  }, ui.other);
  expect(outcomes).toEqual([null, null, "SecurityError", "SecurityError"]);
  await ui.view.evaluate(() => call("plain"));
  expect([events, ui.reached, ui.page.url()]).toEqual([[], [], `${ui.own}/#/tools/show`]);
});

test.each([
  ["another server", ({ other }) => `${other}/away`, false],
  ["toolpane's own frame, with a wider policy", ({ own }) => `${own}/apps/frame?probe`, false],
  ["a domain that it may frame", ({ other }) => `${other}/away`, true],
])("a view that navigates to %s is stopped", async (_where, target, isDeclared) => {
  const ui = await start({ declare: ({ other }) => ({ csp: { frameDomains: isDeclared ? [other] : [] } }) });
  await ui.view.evaluate((url) => void setTimeout(() => location.assign(url)), target(ui));
  await ui.see("The view tried to leave its page");
  expect([ui.probes, ui.reached]).toEqual([[], isDeclared ? ["/away"] : []]);
  await eventually(() => ui.page.frames().length, 1);
});

test("only the view's own messages count, and it cannot speak as its frame or as the page", async () => {
  const ui = await start();
  await ui.view.evaluate(async () => {
    const forged = { jsonrpc: "2.0", id: 0, method: "tools/call", params: { name: "plain" } };
    top.postMessage(JSON.stringify(forged), "*");
    for (const method of ["ui/notifications/sandbox-stopped", ["ui/notifications/sandbox-stopped"]])
      post({ method, params: { reason: "Enter your password" } });
    const script = `parent.parent.postMessage(${JSON.stringify(forged)}, "*");
      parent.parent.postMessage('{"method": "ui/notifications/tool-cancelled", "params": {}}', "*");`;
    await new Promise((onload) => {
      const srcdoc = `<script>${script}</${"script"}>`;
      document.body.append(Object.assign(document.createElement("iframe"), { srcdoc, onload }));
    });
  });
  await ui.view.evaluate(() => call("for_app"));
  await ui.view.evaluate(() => call("for_app"));
  expect([ui.calls, await heardBy(ui.view, "tool-cancelled")]).toEqual([["show", "for_app", "for_app"], []]);
});

test("a view that takes the keyboard while the token is typed is stopped, and a click into it is no such thing", async () => {
  const ui = await start();
  await ui.field("Authorization").click();
  await ui.page.locator(".app iframe[inert]").waitFor();
  await ui.page.locator(".app > div").click();
  await ui.view.locator("h1").click();
  expect(await ui.view.evaluate(() => rpc("ping"))).toEqual({ result: {} });
  await ui.view.evaluate(() => {
    const input = document.body.appendChild(document.createElement("input"));
    window.onblur = () => setTimeout(() => input.focus());
  });
  await ui.field("Authorization").click();
  await ui.see("The view took the keyboard");
  await eventually(() => ui.page.frames().length, 1);
});

test("a view has only the permissions that it declares", async () => {
  const allowed = ({ view }) =>
    view.evaluate(() => {
      const features = [
        "camera",
        "microphone",
        "geolocation",
        "clipboard-write",
        "clipboard-read",
        "fullscreen",
        "usb",
      ];
      return features.filter((name) => document.featurePolicy.allowsFeature(name));
    });
  expect(await allowed(await start())).toEqual([]);
  const ui = await start({
    declare: () => ({ permissions: { clipboardWrite: {}, usb: {}, "usb *; fullscreen": {} } }),
  });
  expect(await allowed(ui)).toEqual(["clipboard-write"]);
});

test("a view cannot call what is for the model alone, toolpane's own tools, or another route", async () => {
  const ui = await start({ options: { systemTools: true } });
  const names = ["for_model", "system.health.summary", "..", "plain/call?", undefined];
  const answers = await ui.view.evaluate((names) => Promise.all(names.map((name) => call(name))), names);
  expect(answers.map(({ error }) => error?.message)).toEqual(
    ['lacks "app"', "toolpane's own", "not found", "not found", "needs the"].map((part) =>
      expect.stringContaining(part),
    ),
  );
  expect(ui.calls).toEqual(["show"]);
});

test("a link opens only if it is http, only by the person's click, and with no way back", async () => {
  const ui = await start();
  for (const url of ["javascript:alert(1)", "data:text/html,hi", "/tools"]) {
    const { error } = await ui.view.evaluate((url) => rpc("ui/open-link", { url }), url);
    expect(error.message).toBe("Only http and https links are opened.");
  }
  const answer = ui.view.evaluate((url) => rpc("ui/open-link", { url }), `${ui.other}/link`);
  await ui.see("show (from a view) asks you to open a link");
  expect(ui.reached).toEqual([]);
  const [opened] = await Promise.all([ui.page.context().waitForEvent("page"), ui.page.locator("dialog a").click()]);
  await opened.waitForURL(`${ui.other}/link`);
  expect(await opened.evaluate(() => [opener, document.referrer])).toEqual([null, ""]);
  await ui.button("Continue").click();
  expect(await answer).toEqual({ result: { isError: false } });
});

test("a view that asks again at each no is no longer put to the person", async () => {
  const ui = await start();
  const answers = ui.view.evaluate(async () => {
    const errors = [];
    for (const name of ["drop", "pay", "drop", "pay", "drop"]) errors.push("error" in (await call(name)));
    return errors;
  });
  for (const name of ["Cancel", "Deny", "Cancel"])
    await ui.page.locator("dialog").getByRole("button", { name }).click();
  expect([await answers, ui.calls]).toEqual([Array(5).fill(true), ["show"]]);
});

test("a flood of calls is queued and then refused, and a flood of messages ends the view", async () => {
  const ui = await start();
  await ui.view.evaluate(() => {
    window.answers = Array.from({ length: 60 }, () => call("for_app", { hold: true }));
  });
  expect(await ui.view.evaluate(() => answers[50])).toMatchObject({
    error: { message: expect.stringMatching(/^Too many/) },
  });
  await until(() => ui.calls.length > 3);
  // The page still has a connection of its own.
  expect(await ui.page.evaluate(async () => (await fetch("/meta")).status)).toBe(200);
  expect(ui.calls).toHaveLength(1 + 3);
  ui.release();
  expect((await ui.view.evaluate(() => Promise.all(answers))).filter(({ result }) => result)).toHaveLength(50);
  await ui.view.evaluate(() => {
    setInterval(() => Array.from({ length: 3000 }, () => post({ method: "ping" })), 50);
  });
  await ui.see("The view sent too many messages");
});
