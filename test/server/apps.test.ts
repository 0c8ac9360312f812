import { expect, test } from "bun:test";
import { createApp } from "../support/apps.ts";
import { createClient } from "../support/http.ts";

const OWN = "http://127.0.0.1:8000";

async function viewOf(declared, { base = OWN, origin = base, ...options } = {}) {
  const { post, get } = createClient({ tools: createApp(declared).server, allowExecute: true, ...options }, base);
  const view = await (await post("/apps/view", { name: "show", origin })).json();
  return { ...view, header: (await get(view.frame)).headers.get("content-security-policy") };
}

const declaring = (connectDomains) => ({ ui: { csp: { connectDomains } } });

test("with nothing declared, the policy names no source on any network", async () => {
  expect((await viewOf()).header.split("; ")).toEqual([
    ...["default-src 'none'", "script-src 'unsafe-inline'", "style-src 'unsafe-inline'", "img-src data:"],
    ...["media-src data:", "font-src 'none'", "connect-src 'none'", "frame-src 'none'", "base-uri 'none'"],
    ...["form-action 'none'", "sandbox allow-scripts allow-forms", "frame-ancestors 'self'"],
  ]);
});

test("well-formed domains are granted, from the content or else from the list", async () => {
  const domains = ["https://a.example", "wss://*.b.example:8443", "c.example/lib@1/", "http://localhost:3000"];
  for (const declared of [declaring(domains), { listed: declaring(domains) }]) {
    const { header, granted, refused, greeting } = await viewOf(declared);
    expect(header).toContain(`; connect-src ${domains.join(" ")}; `);
    expect([granted, refused]).toEqual([domains, []]);
    expect(greeting.hostCapabilities.sandbox.csp).toEqual({ connectDomains: domains });
  }
});

const BEHIND_PROXY = { origin: "https://tools.team.example", allowHosts: ["inner.example"] };

test.each([
  ["is no origin", {}, ["*", "https:", "https://*", "*.com", "'self'", "'unsafe-eval'", "data:", "", 7, ["a.example"]]],
  ["holds more", {}, ["a.example b.example", "a.example;sandbox", "a.example/,b", "a.example\n", "a@b.example"]],
  ["is us", {}, [OWN, "localhost:8000", "ws://127.1:08000", "0x7f.1:8000", "0.0.0.0:8000", "http://[::1]:8000"]],
  ["may resolve to us", {}, ["a.localhost:8000", "any.example:8000", "*.any.example:8000", "localhost:*"]],
  ["is our proxy", BEHIND_PROXY, ["TOOLS.team.example.", "http://tools.team.example:80/x", "https://*.team.example"]],
  ["is another name of ours", BEHIND_PROXY, ["inner.example", "localhost", "a.localhost", "2130706433", OWN]],
  ["is our public URL", { publicUrl: "https://public.example/x" }, ["wss://public.example:443"]],
])("a domain that %s is refused, and named", async (_why, site, domains) => {
  const { header, refused } = await viewOf(declaring([...domains, "https://ok.example"]), site);
  expect(header).toContain("; connect-src https://ok.example; ");
  expect(refused).toHaveLength(domains.length);
});

test("more domains than a URL and a header can carry are cut off", async () => {
  const { header, frame, refused } = await viewOf(declaring(Array.from({ length: 5000 }, (_, at) => `${at}.example`)));
  expect(Math.max(header.length, frame.length)).toBeLessThan(4000);
  expect(refused[0]).toEndWith("too many domains are declared");
});

test("the routes are guarded as a call is, and the frame needs only execution", async () => {
  const statuses = ({ post, get }, headers) =>
    Promise.all(
      [
        ...["view", "callable"].map((path) => post(`/apps/${path}`, { name: "show" }, { headers })),
        get("/apps/frame"),
      ].map(async (response) => (await response).status),
    );
  const create = (options) => createClient({ tools: createApp().server, allowExecute: true, ...options });
  expect(await statuses(create())).toEqual([200, 200, 200]);
  expect(await statuses(create(), { origin: "null" })).toEqual([403, 403, 200]);
  expect(await statuses(create({ authHook: () => false }))).toEqual([401, 401, 200]);
  const closed = create({ allowExecute: false });
  expect(await statuses(closed)).toEqual([403, 403, 403]);
  expect((await closed.get("/")).headers.get("content-security-policy")).not.toContain("frame-src");
});
