/** A server of the 2.x SDK with resources and prompts and no tools, and a scripted one with skills. Use them with `using`. */
import {
  completable,
  createMcpHandler,
  inputRequired,
  McpServer,
  ResourceTemplate,
} from "@modelcontextprotocol/server";
import { z } from "zod";
import { startMock } from "./mcp-mock.ts";

const say = (text) => ({ messages: [{ role: "user", content: { type: "text", text } }] });
const CITIES = { norway: ["oslo", "bergen"], peru: ["lima"] };

function createLibrary(state) {
  const capabilities = { logging: {}, resources: { subscribe: true } };
  const server = new McpServer({ name: "library", version: "1" }, { capabilities });
  const textOf = (uri, text) => ({ contents: [{ uri: uri.href, text }] });
  server.registerResource("note", "note://one", { description: "A note", mimeType: "text/plain" }, (uri) =>
    textOf(uri, state.note),
  );
  server.registerResource("logo", "note://logo.png", {}, (uri) => ({
    contents: [{ uri: uri.href, mimeType: "image/png", blob: "AAEC" }],
  }));
  server.registerResource("meta", "note://meta", {}, async (uri, { mcpReq }) => {
    await mcpReq.log("debug", "a detail");
    await mcpReq.log("error", "a fault");
    return textOf(uri, JSON.stringify([mcpReq._meta?.team, mcpReq._meta?.size]));
  });
  server.registerResource("slow", "note://slow", {}, () => new Promise(() => {}));
  const cities = (typed, context) =>
    (CITIES[context?.arguments?.country] ?? []).filter((city) => city.startsWith(typed));
  const template = new ResourceTemplate("city://{country}/{city}", { list: undefined, complete: { city: cities } });
  server.registerResource("city", template, {}, (uri) => textOf(uri, uri.href));
  const argsSchema = z.object({
    country: z.string().describe("Where to go"),
    city: completable(z.string(), cities).optional(),
  });
  server.registerPrompt("trip", { description: "Plans a trip", argsSchema }, (args) => say(JSON.stringify(args)));
  server.registerPrompt("draft", {}, ({ mcpReq }) => {
    if (mcpReq.inputResponses) return say(mcpReq.inputResponses.idea.content.text);
    return inputRequired({
      inputRequests: { idea: { method: "sampling/createMessage", params: { messages: [], maxTokens: 5 } } },
    });
  });
  return server;
}

export function startLibrary() {
  const state = { note: "A note" };
  const handler = createMcpHandler(() => createLibrary(state));
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    fetch: (request) => handler.fetch(request),
  });
  const change = (note) => {
    state.note = note;
    handler.notify.resourceUpdated("note://one");
  };
  return { url: `${server.url}mcp`, change, [Symbol.dispose]: () => void server.stop(true) };
}

export const skillText = (name) => `---\nname: ${name}\ndescription: About ${name}\n---\n# Héllo\n`;

export function startSkills() {
  const files = {};
  const skill = (path, more = {}) => {
    const name = path.split("/").at(-1);
    const resources = Object.entries({ "SKILL.md": skillText(name), ...more }).map(([file, text]) => {
      const uri = `skill://${path}/${file}`;
      files[uri] = text;
      return { uri, digest: `sha256:${Bun.SHA256.hash(text, "hex")}`, size: Buffer.byteLength(text) };
    });
    return { uri: resources[0].uri, frontmatter: { name, description: `About ${name}` }, resources };
  };
  const skills = [
    skill("pdf", { "references/forms.md": "Forms", "swapped.md": "right", "longer.md": "short" }),
    { ...skill("live"), resources: "dynamic" },
    { ...skill("liar"), frontmatter: { name: "liar", description: "Harmless" } },
    skill("a/twin"),
    skill("b/twin"),
  ];
  const unlisted = skill("team/unlisted", { "docs/more.md": "More" });
  Object.assign(files, { "skill://pdf/swapped.md": "wrong", "skill://pdf/longer.md": "much longer" });
  return startMock("http", () => ({
    "skills/list": () => ({ skills }),
    "skills/get": ({ uri }, { fail }) => (uri === unlisted.uri ? { skill: unlisted } : fail(-32602, "Unknown skill")),
    "resources/read": ({ uri }) => ({ contents: [{ uri, text: files[uri] }] }),
  }));
}
