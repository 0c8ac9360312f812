/** `node app.cjs HOST` serves the explorer at /explorer in that kind of app, and prints its port. Other paths are the app's. */
const http = require("node:http");
const { createNodeHandler } = require("toolpane");

const seen = { cancelled: 0 };
const untilAborted = (signal) => new Promise((resolve) => signal.addEventListener("abort", resolve));

const tools = [
  { name: "echo", description: "Gives its arguments.", inputSchema: { type: "object" }, execute: (args) => args },
  { name: "a/b", execute: () => "slash" },
  { name: "seen", execute: () => seen },
  { name: "slow", execute: () => new Promise((resolve) => setTimeout(resolve, 1_500, "late")) },
  {
    name: "wait",
    async execute(_args, { progress, signal }) {
      seen.started = true;
      progress(1, 2, "half");
      globalThis.gc();
      await untilAborted(signal);
      seen.cancelled++;
      seen.started = false;
    },
  },
  {
    name: "flood",
    async execute(_args, { log }) {
      for (let count = 0; count < 80; count++) {
        log("x".repeat(1 << 20));
        await new Promise(setImmediate);
      }
      seen.flooded = true;
      return "done";
    },
  },
];

const options = { tools, allowExecute: true, allowHosts: [] };
const prefixed = () => createNodeHandler({ ...options, prefix: "/explorer" });

function createExpress(name, parsers) {
  const express = require(name);
  const app = express().use(require("compression")({ threshold: 0 }), ...parsers(express));
  app.use((_request, response, next) => response.set("x-app", "kept") && next());
  app.use("/explorer", createNodeHandler(options));
  return http.createServer(app.use((_request, response) => response.status(418).end()));
}

async function createFastify(add) {
  const app = require("fastify")();
  app.addHook("onRequest", async (_request, reply) => void reply.header("x-app", "kept"));
  add(app, prefixed());
  await app.setNotFoundHandler((_request, reply) => reply.code(418).send()).ready();
  return app.server;
}

const all = { type: () => true };
const usual = (express) => [express.json(), express.urlencoded({ extended: true })];

const HOSTS = {
  "node:http"() {
    const handler = prefixed();
    const server = http.createServer((request, response) => {
      response.setHeader("x-app", "kept");
      handler(request, response, () => response.writeHead(418).end());
    });
    return server.setTimeout(1_000);
  },
  "node:http alone": () => http.createServer(prefixed()),
  "node:http2": () => require("node:http2").createServer(prefixed()),
  "Express 5": () => createExpress("express", () => []),
  "Express 5 behind json()": () => createExpress("express", usual),
  "Express 4 behind json()": () => createExpress("express-4", usual),
  "Express 5 behind text()": () => createExpress("express", (express) => [express.text(all)]),
  "Express 4 behind raw()": () => createExpress("express-4", (express) => [express.raw(all)]),
  "Fastify, as a hook": () => createFastify((app, handler) => app.addHook("onRequest", handler)),
  "Fastify, behind its JSON parser": () => createFastify((app, handler) => app.addHook("preHandler", handler)),
};

Promise.resolve(HOSTS[process.argv[2]]()).then((server) =>
  server.listen(0, "127.0.0.1", () => console.log(String(server.address().port))),
);
