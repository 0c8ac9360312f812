import { test } from "bun:test";
import { tool } from "../support/definitions.ts";
import { usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";

const { open, serveCli } = usePages();

test("the page shows a tool's details", async () => {
  const details = {
    version: "1.2.0",
    documentation: "Read **this**.",
    dependencies: ["db.read"],
    metadata: { a: "team" },
  };
  const tools = [{ ...tool(), name: "lookup", ...details }];
  const { url } = await serveCli(["s.json"], { cwd: createProject({ "s.json": tools }) });
  const ui = await open(url);
  await ui.page.getByText("lookup").first().click();
  for (const text of ["Read this.", "1.2.0", "db.read", "team"]) await ui.see(text);
});
