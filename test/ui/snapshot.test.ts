import { test } from "bun:test";
import { tool } from "../support/definitions.ts";
import { usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";

const { open, serveCli } = usePages();

test("the page shows a snapshot's instructions, prompts and templates", async () => {
  const snapshot = {
    ...{ toolpane: { snapshot: 1 }, instructions: "Be brief.", tools: [tool()], skills: [] },
    prompts: [{ name: "greet" }],
    resourceTemplates: [{ name: "one-note", uriTemplate: "note://{id}" }],
  };
  const { url } = await serveCli(["s.json", "--allow-execute"], { cwd: createProject({ "s.json": snapshot }) });
  const ui = await open(url);
  await ui.page.getByText("Server instructions").click();
  await ui.see("Be brief.");
  await ui.page.getByRole("link", { name: "Prompts" }).click();
  await ui.see("greet");
  await ui.page.getByRole("link", { name: "Resources" }).click();
  await ui.page.getByText("one-note").click();
  await ui.see("note://{id}");
});
