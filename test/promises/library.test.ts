import "reflect-metadata";
import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { Elysia } from "elysia";
import { exportJWK, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { createHandler } from "../../src/index.ts";
import { createProject, ROOT } from "../support/project.ts";
import { until } from "../support/wait.ts";
import { askRoutes, client, losses, readRecord, SERVERS, TOKEN } from "./probes.ts";
import { acceptJwts, acceptToken, createApp, listRoutes, mountTwice, Service } from "./program.ts";
import tools from "./project/tools.ts";

const released = readRecord("library.json");
const authHook = acceptToken(TOKEN, { id: "token", type: "service", roles: [] });
const options = { tools, allowExecute: true, authHook, activity: true, metrics: true };

const listen = (serving) => Bun.serve({ hostname: "127.0.0.1", port: 0, ...serving });

test("the program has each released function, type and option, and compiles", async () => {
  const words = readFileSync(join(import.meta.dir, "program.ts"), "utf8").match(/\w+/g);
  const names = [...released.functions, ...released.types, ...released.options];
  expect(names.filter((name) => !words.includes(name))).toEqual([]);
  const tsc = Bun.spawn([process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"), "-p", import.meta.dir]);
  expect([await tsc.stdout.text(), await tsc.exited]).toEqual(["", 0]);
});

test("buildRoutes has each released route", () => {
  expect(listRoutes(options).map(({ method, path }) => `${method} ${path}`)).toContainValues(released.routes);
});

function byRoute() {
  const routes = {};
  for (const { method, path, handler } of listRoutes(options)) routes[path] = { ...routes[path], [method]: handler };
  return { routes };
}

test.each([
  ["createHandler", "", () => ({ fetch: createHandler(options) })],
  ["buildRoutes", "", byRoute],
  ["createMount", "/explorer", () => ({ fetch: new Elysia().use(mountTwice(options)[0]).fetch })],
  ["createMount with a prefix", "/own", () => ({ fetch: new Elysia().use(mountTwice(options)[1]).fetch })],
])("%s answers as the released server did", async (_, prefix, serving) => {
  await using server = listen(serving());
  const now = await askRoutes(server.url.origin + prefix, SERVERS.module.requests);
  const lost = readRecord("routes.json").module.flatMap((old, index) => losses(old, now[index], `${old.route} `));
  // The command has a file to name and to watch, and the library has none.
  expect(lost.filter((line) => !/\/(source\/label|live|listChanged):/.test(line))).toEqual([]);
});

test("the program's options have their effect", async () => {
  class AppModule {}
  Module({ providers: [Service] })(AppModule);
  const nest = await NestFactory.createApplicationContext(AppModule, { logger: false });
  const [folder, heard, posts] = [createProject(), [], []];
  await using webhook = listen({ fetch: ({ headers }) => new Response(String(posts.push(headers.get("x-team")))) });
  const identity = { id: "ada", type: "robot" };
  await using server = listen({
    fetch: createApp(nest, acceptToken(TOKEN, identity), folder, webhook.url.href, heard),
  });
  const ask = client(`${server.url}api`);
  const call = (name, args) => ask([`POST /tools/app.${name}/call`, args]);

  expect((await ask(["GET /meta"])).body).toMatchObject({
    title: "Our tools",
    project_name: "Notebook",
    project_url: "https://example.com/notebook",
  });
  expect((await ask(["GET /tools", undefined, { host: "tools.example" }])).code).toBe("foreign_request");
  const names = (await ask(["GET /tools"])).body.map(({ name }) => name);
  expect(names.slice(0, 4)).toEqual(["app.who_am_i", "app.shout", "app.handled", "app.denied"]);
  expect(names).not.toContainAnyValues(["other", "app.untagged"]);

  expect((await call("who_am_i")).body).toMatchObject({
    structuredContent: { identity, traceId: expect.stringMatching(/^[\da-f]{32}$/), aborted: false },
    _meta: { servedBy: "app.who_am_i" },
  });
  expect((await call("shout", { text: "a", pad: "x".repeat(11e6) })).body.content).toEqual([
    { type: "text", text: "A" },
  ]);
  expect((await call("denied")).code).toBe("access_denied");
  expect((await call("handled", { n: 1 })).body).toMatchObject({
    content: [{ text: "app.handled 1 POST" }],
    isError: true,
    _meta: { _trace_id: "trace-1" },
  });
  expect([(await call("handled")).code, (await call("who_am_i")).code]).toEqual(["circuit_open", "rate_limited"]);

  await until(() => posts.length > 0 && ["audit", "events"].every((name) => existsSync(`${folder}/${name}.jsonl`)));
  expect(posts).toEqual(["notes"]);
  expect(heard).toMatchObject([{ type: "error.threshold_exceeded", data: { threshold: 0.5 } }]);
});

test.each(["secret", "publicKey", "jwks"])("createJwtHook takes a %s", async (kind) => {
  const { publicKey, privateKey } = await generateKeyPair("PS256");
  const secret = "made-up-".repeat(8);
  const keys = { secret, publicKey: await exportSPKI(publicKey), jwks: { keys: [await exportJWK(publicKey)] } };
  const [alg, key] = kind === "secret" ? ["HS512", Buffer.from(secret)] : ["PS256", privateKey];
  const authHook = acceptJwts({ [kind]: keys[kind], algorithms: [alg] });
  await using server = listen({ fetch: createHandler({ ...options, authHook }) });
  const call = async (changes) => {
    const claims = { sub: "ada", iss: "us", aud: "tools", groups: ["editor"], kind: "robot", ...changes };
    const jwt = await new SignJWT(claims).setProtectedHeader({ alg }).setExpirationTime("1h").sign(key);
    return client(server.url.origin)(["POST /tools/who/call", {}, { authorization: `Bearer ${jwt}` }]);
  };
  expect((await call()).body.structuredContent).toEqual({ caller: "ada", type: "robot", roles: ["editor"] });
  expect([(await call({ iss: "them" })).status, (await call({ aud: "others" })).status]).toEqual([401, 401]);
});
