import { expect, test } from "bun:test";
import { checkContract } from "../../src/check/check.ts";
import { createLevels } from "../../src/check/levels.ts";
import { checkResources } from "../../src/check/rules/resources.ts";
import { ToolpaneError } from "../../src/core/errors.ts";
import { tool } from "../support/definitions.ts";

function toContract({ tools = [tool()], capabilities, ...parts }) {
  const listing = { tools: tools.map((definition) => ({ definition })) };
  return { label: "s", listing, parts, unread: [], laterDeviations: [], capabilities, declared: [] };
}

const check = (given, { hosts = [], rules } = {}) =>
  checkContract(toContract(given), { hosts, levels: createLevels(rules), liveFindings: [] });
const brief = (findings) => findings.map(({ rule, path }) => `${rule} ${path}`);
const found = async (given, options) => brief((await check(given, options)).findings);

test.each([
  [[{ name: "p", title: "P", arguments: [{ name: "a", required: true }] }], []],
  [
    [7, {}],
    ["prompt-malformed ", "prompt-malformed /name"],
  ],
  [[{ name: "p", description: null, arguments: {} }], ["prompt-malformed /description", "prompt-malformed /arguments"]],
  [[{ name: "p", arguments: [{ name: "a", required: "yes" }] }], ["prompt-malformed /arguments/0/required"]],
  [[{ name: "p", arguments: [{ name: "a" }, { name: "a" }] }], ["prompt-duplicate /arguments/1/name"]],
  [[{ name: "p" }, { name: "p" }], ["prompt-duplicate /name"]],
  [[{ name: "p", description: "a\u202eb" }], ["text-hidden /description"]],
])("the prompts %j", async (prompts, expected) => {
  expect(await found({ prompts })).toEqual(expected);
});

const templates = (...all) => ({ resourceTemplates: all.map((uriTemplate) => ({ name: "t", uriTemplate })) });

test.each(["a://{id}", "file:///{+path}", "a://b{/c*}{?d,e:3}{#f.g}", "{scheme}://é/%20", "{+uri}", "urn:a"])(
  "%s is a URI template",
  async (text) => expect(await found(templates(text))).toEqual([]),
);

test.each([
  "a://{id",
  "a://id}",
  "a://{}",
  "a://{a-b}",
  "a://{*p}",
  "a://{b?}",
  "a://{{b}}",
  "a://b c",
  "a://5%",
  "/a/{b}",
])("%s is no URI template", async (text) =>
  expect(await found(templates(text))).toEqual(["template-invalid /uriTemplate"]),
);

test("templates are twins whatever they call their variables", async () => {
  expect(await found(templates("a://{x}", "a://{y}"))).toEqual(["template-duplicate /uriTemplate"]);
  expect(await found(templates("a://{x}", "a://{+x}", "a://b{?x}", "a://b{?y}"))).toEqual([]);
  expect(await found({ resourceTemplates: [{ uri: "a://b", name: "t" }] })).toEqual([
    "template-malformed /uriTemplate",
  ]);
});

const file = (name, text = "é") => ({
  uri: `skill://team/pdf/${name}`,
  digest: `sha256:${Bun.SHA256.hash(text, "hex")}`,
  size: Buffer.byteLength(text),
});
const main = file("SKILL.md");
const skill = { uri: main.uri, frontmatter: { name: "pdf", description: "😀".repeat(1024) }, resources: [main] };
const front = (fields) => ({ frontmatter: { ...skill.frontmatter, ...fields } });
const many = (count) => ({ resources: [main, ...Array.from({ length: count - 1 }, (_, index) => file(index))] });

test.each([
  ["all that is allowed", { ...front({ metadata: { a: "1" }, own: 1 }), ...many(512) }, []],
  ["dynamic files", { resources: "dynamic" }, []],
  ["a bad name", front({ name: "p--df" }), ["skill-frontmatter /frontmatter/name"]],
  ["a name that is not its folder's", front({ name: "team" }), ["skill-frontmatter /frontmatter/name"]],
  ["no description", front({ description: "" }), ["skill-frontmatter /frontmatter/description"]],
  ["a long description", front({ description: "Long ".repeat(205) }), ["skill-frontmatter /frontmatter/description"]],
  ["a number as metadata", front({ metadata: { v: 1 } }), ["skill-frontmatter /frontmatter/metadata/v"]],
  ["a folder as its URI", { uri: "skill://team/pdf" }, ["skill-malformed /uri"]],
  ["no files", { resources: undefined }, ["skill-files /resources"]],
  ["no SKILL.md", { resources: [file("a")] }, ["skill-files /resources"]],
  ["a bad digest", { resources: [{ ...main, digest: main.digest.slice(7) }] }, ["skill-files /resources/0/digest"]],
  ["a file outside", { resources: [main, file("%2e%2e/a")] }, ["skill-files /resources/1/uri"]],
  ["a file twice", { resources: [main, main] }, ["skill-files /resources/1/uri"]],
  ["too many files", many(513), ["skill-size /resources"]],
  ["too many bytes", { resources: [{ ...main, size: 2 ** 24 + 1 }] }, ["skill-size /resources"]],
])("a skill with %s", async (_, fields, expected) => {
  expect(await found({ skills: [{ ...skill, ...fields }] })).toEqual(expected);
});

test("tasks and skills need their capabilities", async () => {
  const tools = [tool({ execution: { taskSupport: "required" } })];
  const extension = (name) => ({ extensions: { [`io.modelcontextprotocol/${name}`]: {} } });
  expect(await found({ tools, capabilities: { tasks: {} } })).toEqual(["capability-missing /execution/taskSupport"]);
  for (const capabilities of [undefined, { tasks: { requests: { tools: { call: {} } } } }, extension("tasks")])
    expect(await found({ tools, capabilities })).toEqual([]);
  expect(await found({ capabilities: extension("skills") })).toEqual(["capability-missing "]);
});

test("a level can be set for one prompt", async () => {
  const prompts = ["a", "b"].map((name) => ({ name, title: 1 }));
  const { findings } = await check({ prompts }, { rules: { "prompt-malformed": { "prompt a": "off" } } });
  expect(findings).toMatchObject([{ tool: "", subject: { type: "prompt", name: "b" }, severity: "warning" }]);
});

test("a model pays for the instructions, and neither it nor its host sees a tool of the app alone", async () => {
  const hidden = tool({ name: "a.b", _meta: { ui: { visibility: ["app"] } } });
  const { tokens, findings } = await check(
    { tools: [tool(), hidden], instructions: "Ask. ".repeat(8) },
    { hosts: ["anthropic"] },
  );
  const { estimate, largest } = (await check({})).tokens;
  expect({ tokens, findings }).toEqual({
    tokens: { estimate: estimate + 10, instructions: 10, largest },
    findings: [],
  });
  expect(await found({ tools: [tool({ name: "a.b" })] }, { hosts: ["anthropic"] })).toEqual(["anthropic/name /name"]);
});

test("prompts do not make up for tools that are gone", async () => {
  const { findings } = await check({ tools: [], prompts: [{ name: "p" }] });
  expect(findings).toMatchObject([{ rule: "no-tools", severity: "error", fix: expect.stringContaining('"off"') }]);
});

async function readAll(given, contents, failure = { rpcError: { code: -32002 } }) {
  const asked = [];
  async function request(_, { uri }) {
    asked.push(uri);
    if (!contents[uri]) throw new ToolpaneError("failed", "No.", { cause: failure });
    return { contents: [{ uri, ...contents[uri] }] };
  }
  const findings = await checkResources({ info: { offers: { resources: true } }, request }, toContract(given));
  return { asked, findings: brief(findings) };
}

const viewing = (...uris) => ({ tools: uris.map((resourceUri) => tool({ _meta: { ui: { resourceUri } } })) });

test("each view is read once, and only a ui:// one", async () => {
  const contents = {
    "ui://good": { text: "", mimeType: "text/html; profile=mcp-app" },
    "ui://plain": { text: "", mimeType: "text/html" },
  };
  expect(await readAll(viewing("ui://good", "ui://good", "ui://plain", "ui://gone", "file:///a"), contents)).toEqual({
    asked: ["ui://good", "ui://plain", "ui://gone"],
    findings: Array(3).fill("view-missing /_meta/ui/resourceUri"),
  });
});

test("a view behind a login is not missing", async () => {
  const result = await readAll(viewing("ui://a", "ui://b"), {}, { needsLogin: true });
  expect(result).toEqual({ asked: ["ui://a"], findings: ["not-checked "] });
});

test("a skill's files are held against their digests and sizes, up to a limit", async () => {
  const resources = [main, file("blob"), file("stale"), { ...file("short"), size: 1 }, file("gone")];
  const given = [{ text: "é" }, { blob: "w6k=" }, { text: "e" }, { text: "é" }];
  const contents = Object.fromEntries(given.map((content, index) => [resources[index].uri, content]));
  expect((await readAll({ skills: [{ ...skill, resources }] }, contents)).findings).toEqual(
    ["2/digest", "3/size", "4/uri"].map((path) => `skill-files /resources/${path}`),
  );
  const { asked, findings } = await readAll({ skills: [{ ...skill, resources: many(300).resources.reverse() }] }, {});
  expect([asked.length, asked[0], findings.at(-1)]).toEqual([200, main.uri, "not-checked "]);
});
