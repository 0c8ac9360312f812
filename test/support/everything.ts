/**
 * What to ask of server-everything, and what must come back. Nothing here needs the network. A caller answers every form
 * with `answerTo`, every sampling request with `SAMPLE`, and has `ROOT_FOLDER` as its root.
 */
import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "./project.ts";

export const ROOT_FOLDER = join(ROOT, "examples");
export const SAMPLE = "A reply by hand";

const DOCUMENTS = join(ROOT, "node_modules/@modelcontextprotocol/server-everything/dist/docs");

/** Accepts a question of any of the tools. A URL is never opened. */
export function answerTo({ mode, requestedSchema }) {
  if (mode === "url") return { action: "accept" };
  const content = requestedSchema.properties.interpretation ? { interpretation: "snake" } : { name: "Ada Lovelace" };
  return { action: "accept", content };
}

const textOf = ({ content }) => content.map(({ text }) => text).join("\n");
const says =
  (...parts) =>
  (result) => {
    for (const part of parts) expect(textOf(result)).toContain(part);
  };
const has = (members) => (result) => expect(result).toMatchObject(members);
const bytesOf = (base64) => Buffer.from(base64, "base64");

/** `check` throws unless the result is right. `asks` names what the caller must be able to answer. */
export const TOOL_CALLS = [
  { name: "echo", args: { message: "héllo" }, check: says("Echo: héllo") },
  {
    name: "get-annotated-message",
    args: { messageType: "error", includeImage: true },
    check: has({ content: [{ annotations: { priority: 1, audience: ["user", "assistant"] } }, { type: "image" }] }),
  },
  { name: "get-env", args: {}, check: (result) => expect(JSON.parse(textOf(result))).toHaveProperty("PATH") },
  {
    name: "get-resource-links",
    args: { count: 2 },
    check: has({ content: [{ type: "text" }, { type: "resource_link" }, { type: "resource_link" }] }),
  },
  {
    name: "get-resource-reference",
    args: { resourceType: "Text", resourceId: 7 },
    check: ({ content }) => expect(content[1].resource.uri).toBe("demo://resource/dynamic/text/7"),
  },
  {
    name: "get-structured-content",
    args: { location: "Chicago" },
    check: (result) => expect(result.structuredContent).toEqual(JSON.parse(textOf(result))),
  },
  { name: "get-sum", args: { a: 2, b: 3 }, check: says("is 5") },
  {
    name: "get-tiny-image",
    args: {},
    check: ({ content }) => expect(bytesOf(content[1].data).toString("latin1", 1, 4)).toBe("PNG"),
  },
  {
    name: "gzip-file-as-resource",
    // Without `data`, it fetches a URL.
    args: { name: "hello.gz", data: "data:text/plain,hello", outputType: "resource" },
    check: ({ content }) =>
      expect(Buffer.from(Bun.gunzipSync(bytesOf(content[0].resource.blob))).toString()).toBe("hello"),
  },
  { name: "toggle-simulated-logging", args: {}, check: says("Started simulated") },
  { name: "toggle-subscriber-updates", args: {}, check: says("Started simulated") },
  { name: "trigger-long-running-operation", args: { duration: 0.2, steps: 2 }, check: says("completed", "Steps: 2") },
  { name: "get-roots-list", args: {}, asks: "roots", check: says(pathToFileURL(ROOT_FOLDER).href) },
  { name: "trigger-elicitation-request", args: {}, asks: "form", check: says("Ada Lovelace") },
  { name: "trigger-elicitation-request-async", args: {}, asks: "form", check: says("[COMPLETED]", "Ada Lovelace") },
  {
    name: "trigger-url-elicitation",
    args: { url: "http://127.0.0.1/connect" },
    asks: "url",
    check: says("completed the URL elicitation"),
  },
  { name: "trigger-sampling-request", args: { prompt: "Well?" }, asks: "sampling", check: says(SAMPLE) },
  {
    name: "trigger-sampling-request-async",
    args: { prompt: "Well?" },
    asks: "sampling",
    check: says("[COMPLETED]", SAMPLE),
  },
  {
    name: "simulate-research-query",
    args: { topic: "python", ambiguous: true },
    asks: "form",
    check: says("# Research Report: python (snake)"),
  },
];

const document = (name) => ({
  uri: `demo://resource/static/document/${name}.md`,
  check: has({ contents: [{ text: readFileSync(join(DOCUMENTS, `${name}.md`), "utf8") }] }),
});

/** Each listed resource, and one of each `template`. */
export const RESOURCE_READS = [
  ...["architecture", "extension", "features", "how-it-works", "instructions", "startup", "structure"].map(document),
  {
    template: "demo://resource/dynamic/text/{resourceId}",
    uri: "demo://resource/dynamic/text/3",
    check: ({ contents }) => expect(contents[0].text).toStartWith("Resource 3: This is a plaintext"),
  },
  {
    template: "demo://resource/dynamic/blob/{resourceId}",
    uri: "demo://resource/dynamic/blob/4",
    check: ({ contents }) => expect(bytesOf(contents[0].blob).toString()).toStartWith("Resource 4: This is a base64"),
  },
];

const asksFor = (part) => (result) => expect(result.messages[0].content.text).toContain(part);

export const PROMPT_GETS = [
  { name: "simple-prompt", args: {}, check: asksFor("simple prompt") },
  { name: "args-prompt", args: { city: "Oslo", state: "Viken" }, check: asksFor("Oslo, Viken") },
  { name: "completable-prompt", args: { department: "Sales", name: "Eve" }, check: asksFor("Eve") },
  {
    name: "resource-prompt",
    args: { resourceType: "Text", resourceId: "2" },
    check: ({ messages }) => expect(messages[1].content.resource.uri).toBe("demo://resource/dynamic/text/2"),
  },
];

const COMPLETABLE = { type: "ref/prompt", name: "completable-prompt" };

/** The parameters of `completion/complete`, and the values that it gives. */
export const COMPLETIONS = [
  { params: { ref: COMPLETABLE, argument: { name: "department", value: "E" } }, values: ["Engineering"] },
  {
    params: {
      ref: COMPLETABLE,
      argument: { name: "name", value: "" },
      context: { arguments: { department: "Sales" } },
    },
    values: ["David", "Eve", "Frank"],
  },
  {
    params: {
      ref: { type: "ref/resource", uri: "demo://resource/dynamic/text/{resourceId}" },
      argument: { name: "resourceId", value: "12" },
    },
    values: ["12"],
  },
];
