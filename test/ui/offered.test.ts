import { expect, test } from "bun:test";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { createApp } from "../../src/server/app.ts";
import { createOffering } from "../support/offering.ts";
import { EVERYTHING, eventually, usePages } from "../support/page.ts";
import { until } from "../support/wait.ts";

const { listen, open, serveCli } = usePages();

const CAPABILITIES = { resources: { subscribe: true }, extensions: { "io.modelcontextprotocol/skills": {} } };

async function offer(hash, results) {
  const info = { label: "mock", remote: true, offers: { resources: true, prompts: true }, capabilities: CAPABILITIES };
  const source = { ...createOffering(results), info, onChange: () => () => {} };
  const { url } = listen(createApp({ runtime: createRuntime(source), allowExecute: true }).fetch);
  return { source, ...(await open(`${url}/${hash}`)) };
}

test("a real server completes arguments, and the input and answer outlast another view", async () => {
  const ui = await open(`${(await serveCli(EVERYTHING)).url}/#/prompts/completable-prompt`);
  const offered = (name) => ui.field(name).evaluate(({ list }) => [...list.options].map(({ value }) => value));
  await ui.field("department").fill("E");
  await eventually(() => offered("department"), ["Engineering"]);
  await ui.field("department").fill("Engineering");
  await ui.field("name").fill("A");
  await eventually(() => offered("name"), ["Alice"]);
  await ui.button("Get prompt").click();
  await ui.tab("Raw").click();
  expect(JSON.parse(await ui.text(".result")).messages).toHaveLength(1);

  await ui.page.getByRole("link", { name: "Resources" }).click();
  await ui.row("Dynamic Blob Resource").click();
  await ui.field("resourceId").fill("7");
  await ui.button("Read").click();
  await ui.see("Resource 7: This is a base64 blob");
  await ui.page.getByRole("link", { name: "Prompts" }).click();
  await ui.row("completable-prompt").click();
  expect(await ui.field("department").inputValue()).toBe("Engineering");
  expect(await ui.text(".result")).toContain("Engineering");
});

test("a followed resource is read again on a change, and a list on its notice", async () => {
  const state = { text: "one", resources: [{ uri: "doc://a" }] };
  const ui = await offer("#/resources/doc%3A%2F%2Fa", {
    "resources/list": () => ({ resources: state.resources }),
    "resources/read": ({ uri }) => ({ contents: [{ uri, text: state.text }] }),
  });
  await ui.button("Follow").click();
  await eventually(() => ui.text(".result pre"), "one");
  Object.assign(state, { text: "two", resources: [...state.resources, { uri: "doc://b" }] });
  ui.source.notify({ type: "updated", uri: "doc://a" });
  await eventually(() => ui.text(".result pre"), "two");
  ui.source.notify({ type: "resources" });
  await ui.row("doc://b").waitFor();
  await ui.button("Stop following").click();
  await until(() => ui.source.subscribed.size === 0);
});

test("a question during a read or a prompt opens the dialog", async () => {
  const image = { type: "image", mimeType: "image/svg+xml", data: btoa('<svg xmlns="http://www.w3.org/2000/svg"/>') };
  const ui = await offer("#/resources/doc%3A%2F%2Fopen%2Fa", {
    "resources/read": async ({ uri }, { elicit }) => ({
      contents: [{ uri, text: (await elicit({ message: "Sure?" })).action }],
    }),
    "prompts/get": async (_params, { sample }) => ({
      messages: [await sample({ messages: [{ role: "user", content: image }], maxTokens: 9 })],
    }),
  });
  await ui.button("Read").click();
  expect(await ui.text("#question")).toBe("doc://open/a asks for input");
  await ui.button("Decline").click();
  expect(await ui.text(".result pre")).toBe("decline");
  await ui.page.getByRole("link", { name: "Prompts" }).click();
  await ui.row("fire").click();
  await ui.button("Get prompt").click();
  await ui.see("at most 9 tokens");
  await ui.page.locator("dialog img").waitFor({ state: "attached" });
  await ui.field("Reply").fill("A square");
  await ui.button("Send").click();
  expect(await ui.text(".result pre")).toBe("A square");
});

test("a skill shows its frontmatter and files, and whether each is what it lists", async () => {
  const files = { "SKILL.md": "---\nname: pdf\nlicense: MIT\n---\nSteps", "notes.txt": "right" };
  const resources = Object.entries(files).map(([name, text]) => ({
    ...{ uri: `skill://pdf/${name}`, size: text.length },
    digest: `sha256:${Bun.SHA256.hash(text, "hex")}`,
  }));
  const skill = { uri: resources[0].uri, frontmatter: { name: "pdf", license: "MIT" }, resources };
  const ui = await offer("#/skills", {
    "skills/list": () => ({ skills: [skill] }),
    "skills/get": () => ({ skill }),
    "resources/read": ({ uri }) => ({ contents: [{ uri, text: uri === skill.uri ? files["SKILL.md"] : "wrong" }] }),
  });
  await ui.row("pdf").click();
  await ui.see("MIT");
  await ui.button("Read").click();
  await ui.see("Digest verified");
  await ui.page.getByRole("button", { name: "notes.txt" }).click();
  await ui.see("This is not what the skill lists: its digest is");
});
