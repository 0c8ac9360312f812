import { describe, expect, test } from "bun:test";
import { readDefinition } from "../../../src/core/definition.ts";
import { tool, toolset } from "../../../src/sources/module/decorators.ts";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { runCli } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";

const outcomeOf = (tools, name = "a") =>
  drive(fromTools(tools))
    .text(name, {}, { approveDestructive: true })
    .catch(({ code }) => code);

const execute = () => "ran";

describe("a guard is in force wherever it is and however it is spelt", () => {
  test.each([
    { requiresApproval: true },
    { requires_approval: true },
    { requireApproval: () => false },
    { "x-requires-approval": true },
    { destructiveHint: true },
    { destructive: true },
    { annotation: { requiresApproval: true } },
    { metadata: { requiresConfirmation: "always" } },
    { annotations: { requiresAproval: true } },
    { annotations: { needsApproval: true } },
    { annotations: { destructive_hint: true } },
    { annotations: { destructiveHint: "yes" } },
    { _meta: { requires_approval: true } },
  ])("%j", async (fields) => {
    expect(await outcomeOf([{ name: "a", execute, ...fields }])).toBe("approval_refused");
    expect(await outcomeOf([{ moduleId: "a", execute, ...fields }])).toBe("approval_refused");
  });

  test.each([
    { requiresApproval: false },
    { destructive: "no" },
    { nonDestructive: true },
    { instructive: true },
    { approvedBy: "ann", config: { destructive: true } },
  ])("but %j is none", async (fields) => {
    expect(await outcomeOf([{ name: "a", execute, ...fields }])).toBe("ran");
  });

  test("in a server's definition, and on a class of tools", async () => {
    expect(readDefinition({ name: "a", requiresApproval: true }).definition.annotations).toEqual({
      requiresApproval: true,
    });
    class Service {
      a() {}
    }
    tool({ name: "a" })(Service.prototype, "a");
    toolset({ requiresApproval: true })(Service);
    expect(await outcomeOf(new Service())).toBe("approval_refused");
  });

  test.each([
    ["", "requires_approval: true"],
    ["", "annotations: {destructive: yes}"],
    ["requires_approval: true", ""],
  ])("in a binding file with %p and an entry with %p", async (top, entry) => {
    const cwd = createProject({
      "w.ts": 'export const f = () => "ran";',
      "w.binding.yaml": `${top}\nbindings:\n  - module_id: a\n    target: ./w.ts:f\n    ${entry}`,
    });
    expect((await runCli(["call", "w.binding.yaml", "a"], { cwd })).code).toBe(46);
  });
});

test.each([
  ["tools/b.ts", "export function authhook() {}", 'b.ts: "authhook" guards nothing. Export it as "authHook"'],
  ["tools/b.ts", "export const middlewares = [() => {}];", '"middlewares" guards nothing. Export it as "middleware"'],
  ["tools/b.ts", 'export default [{ name: "b", execute() {}, authHook() {} }];', 'Tool "b": "authHook" guards nothing'],
])("a hook that is not used is reported: %s with %s", async (file, code, warning) => {
  const cwd = createProject({ "tools/a.ts": 'export default [{ name: "a", execute() {} }];', [file]: code });
  expect((await runCli(["list", "./tools"], { cwd })).stderr).toContain(warning);
});
