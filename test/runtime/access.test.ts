import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { toMatcher } from "../../src/runtime/access/read.ts";
import { compileAccess } from "../../src/runtime/access/rules.ts";
import { runCli } from "../support/cli.ts";
import { createClient, statusAndBody } from "../support/http.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";
import { TOOLS, useRuntime } from "../support/runtime.ts";

const rule = (more) => ({ callers: ["*"], targets: ["*"], effect: "allow", ...more });
const allows = (rules, attempt = {}) =>
  compileAccess(Array.isArray(rules) ? { rules } : rules, "acl").decide({ target: "t", chain: [], ...attempt }).allowed;

describe("patterns", () => {
  test.each([
    ["a.*", "a.b.c", true],
    ["a.*", "a.", true],
    ["a.*", "a", false],
    ["a.*", "A.b", false],
    ["a.b", "axb", false],
    ["*.get", "user.get.all", false],
    ["ab*ba", "aba", false],
    ["a?[b]", "a?[b]", true],
    ["a*", "a\nb", true],
  ])("%j against %j is %p", (pattern, text, expected) => {
    expect(toMatcher(pattern)(text)).toBe(expected);
  });

  test("agree with a regular expression on random pairs", () => {
    const { int, pick } = createRandom(7);
    const word = (letters) => Array.from({ length: int(0, 6) }, () => pick(letters)).join("");
    for (let run = 0; run < 5000; run++) {
      const [pattern, text] = [word(["a", "b", "*"]), word(["a", "b"])];
      const expected = new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text);
      expect([pattern, text, toMatcher(pattern)(text)]).toEqual([pattern, text, expected]);
    }
  });

  test("cannot be made to backtrack", () => {
    expect(toMatcher(`${"*a".repeat(200)}*b*`)("a".repeat(100_000))).toBe(false);
  });
});

describe("rules", () => {
  test("the first match wins, and without one the default does, which is deny", () => {
    expect(allows([rule({ effect: "deny" }), rule()])).toBe(false);
    expect(allows([rule(), rule({ effect: "deny" })])).toBe(true);
    expect(allows([rule({ targets: ["other"] })])).toBe(false);
    expect(allows({ default_effect: "allow", rules: [] })).toBe(true);
  });

  test.each([
    [[], {}, false],
    [["@external"], {}, true],
    [["@external"], { chain: ["a"] }, false],
    [["@external"], { chain: ["@external"] }, false],
    [["*"], { chain: ["a"] }, true],
    [["*l"], {}, false],
    [["a.*"], { chain: ["b", "a.x"] }, true],
    [["a.*"], { chain: ["a.x", "b"] }, false],
    [["alice"], { identity: { id: "alice" } }, false],
    [["@system"], { identity: { id: "s", type: "system" } }, true],
    [["@system"], { identity: { id: "@system" } }, false],
    [["$or", "a", "b"], { chain: ["b"] }, true],
    [["$not", "a"], { chain: ["b"] }, true],
    [["$not", "@external"], {}, false],
  ])("callers %j with %j is %p", (callers, attempt, expected) => {
    expect(allows([rule({ callers })], attempt)).toBe(expected);
  });

  const ann = { id: "ann@example.com", type: "service", roles: ["dev", "ops"] };
  test.each([
    [{ roles: ["admin", "ops"] }, { identity: ann }, true],
    [{ roles: ["admin"] }, { identity: ann }, false],
    [{ roles: ["admin"] }, { identity: { id: "x", roles: "not-admin" } }, false],
    [{ roles: ["admin"] }, {}, false],
    [{ identity_types: ["service"] }, { identity: ann }, true],
    [{ identity_types: ["user"] }, { identity: { id: "x" } }, true],
    [{ identity_types: ["user"] }, {}, false],
    [{ identities: ["*@example.com"] }, { identity: ann }, true],
    [{ identities: ["*"] }, {}, false],
    [{ max_call_depth: 1 }, {}, true],
    [{ max_call_depth: 1 }, { chain: ["a"] }, false],
    [{ roles: ["ops"], identity_types: ["user"] }, { identity: ann }, false],
    [{ $or: [{ roles: ["admin"] }, { identity_types: ["service"] }] }, { identity: ann }, true],
    [{ $not: { roles: ["admin"] } }, {}, true],
    [{ $not: { roles: ["ops"] } }, { identity: ann }, false],
  ])("conditions %j with %j is %p", (conditions, attempt, expected) => {
    expect(allows([rule({ conditions })], attempt)).toBe(expected);
  });

  const cyclic = {};
  cyclic.$not = cyclic;
  test.each([
    [null, "acl must be a map"],
    ["acl.yaml", "acl must be a map"],
    [{}, "acl: rules must be a list"],
    [{ rules: [], default: "deny" }, 'unknown key, "default"'],
    [{ rules: [], default_effect: null }, "default_effect must be allow or deny"],
    [{ rules: [rule({ effect: "Deny" })] }, "rules[0].effect must be allow or deny"],
    [
      { rules: [rule(), rule({ condition: {} })] },
      'rules[1] has an unknown key, "condition". Did you mean "conditions"?',
    ],
    [{ rules: [rule({ callers: undefined })] }, "rules[0].callers is missing"],
    [{ rules: [rule({ targets: "*" })] }, "targets must be a list"],
    [{ rules: [rule({ targets: [1] })] }, "targets[0] must be text"],
    [{ rules: [rule({ callers: ["@externl"] })] }, 'Did you mean "@external"?'],
    [{ rules: [rule({ targets: ["$not", "a", "b"] })] }, "exactly one pattern after $not"],
    [{ rules: [rule({ targets: ["a", "$not"] })] }, "only as its first entry"],
    [{ rules: [rule({ conditions: null })] }, "conditions must be a map"],
    [{ rules: [rule({ conditions: {} })] }, "conditions is empty"],
    [{ rules: [rule({ conditions: { role: ["a"] } })] }, 'unknown condition, "role". Did you mean "roles"?'],
    [{ rules: [rule({ conditions: { constructor: [] } })] }, 'unknown condition, "constructor"'],
    [{ rules: [rule({ conditions: { $or: [{ $not: { ip: 1 } }] } })] }, '$or[0].$not has an unknown condition, "ip"'],
    [{ rules: [rule({ conditions: { max_call_depth: 0 } })] }, "must be a whole number from 1"],
    [{ rules: [rule({ conditions: cyclic })] }, "holds itself"],
  ])("bad rules %# stop the start", (acl, message) => {
    expect(() => useRuntime({ acl })).toThrow(message);
  });

  test("a misspelt key anywhere in valid rules is refused", () => {
    const conditions = { $or: [{ roles: ["a"] }, { $not: { identities: ["b"] } }], max_call_depth: 2 };
    const text = JSON.stringify({ default_effect: "deny", rules: [rule({ description: "d", conditions })] });
    expect(allows(JSON.parse(text))).toBe(true);
    const keyEnds = [...text.matchAll(/":/g)];
    expect(keyEnds).toHaveLength(12);
    for (const { index } of keyEnds) {
      expect(() => allows(JSON.parse(`${text.slice(0, index)}x${text.slice(index)}`))).toThrow("has an unknown");
    }
  });
});

describe("on the call path", () => {
  test("a denial is a 403 that says nothing more, before approval, middleware and validation", async () => {
    const seen = [];
    const { post } = createClient({
      tools: [{ ...TOOLS[0], annotations: { requiresApproval: true } }],
      allowExecute: true,
      acl: { rules: [] },
      approve: () => seen.push("approve"),
      middleware: [() => seen.push("middleware")],
    });
    const response = await post("/tools/add/call", { a: "not a number" });
    expect(response.headers.get("toolpane-error")).toBe("access_denied");
    expect(await statusAndBody(response)).toEqual([403, { error: "Access denied" }]);
    expect(seen).toEqual([]);
  });

  test("a target that matches no tool is pointed out, and one that matches is not", async () => {
    using log = captureLog();
    const targets = ["Add", "add, relay", "add ", "ad?", "zz*", "rel*", "system.control.*"];
    const { status } = useRuntime({ acl: { rules: [rule({ targets, effect: "deny" }), rule()] } });
    expect(await status("add", { a: 1 })).toBe("success");
    expect(log.text().match(/(?<=targets has ").*(?=", which matches no tool)/g)).toEqual(targets.slice(0, 5));
    expect(log.text()).toContain('"Add", which matches no tool. Did you mean "add"?');
  });

  test("a caller that names no tool is pointed out once", async () => {
    using log = captureLog();
    const { status } = useRuntime({
      acl: { rules: [rule({ callers: ["relay", "mallory"], effect: "deny" }), rule()] },
    });
    expect([await status("add", { a: 1 }), await status("relay", { to: "add" })]).toEqual(["success", "access_denied"]);
    expect(log.text().match(/has "\w+", which matches no tool/g)).toEqual(['has "mallory", which matches no tool']);
  });
});

describe("--acl", () => {
  const module = `await Bun.write("loaded", ""); export default [{ name: "hi", execute: () => "hello" }];`;
  const allowAll = 'rules:\n  - callers: ["*"]\n    targets: [hi]\n    effect: allow\n';

  test.each([
    ["", "acl.yaml must be a map"],
    [`${allowAll}    effect: deny\n`, "acl.yaml:5:5: this is not valid YAML"],
    [`${allowAll}    conditions:\n    roles: [admin]\n`, 'acl.yaml: rules[0] has an unknown key, "roles"'],
    [undefined, "Cannot read acl.yaml"],
  ])("a bad file %# exits 47 and starts nothing", async (text, message) => {
    const cwd = createProject({ "tools.ts": module, ...(text !== undefined && { "acl.yaml": text }) });
    const { code, stderr } = await runCli(["serve", "--port", "0", "--acl", "acl.yaml"], { cwd });
    expect([code, stderr]).toEqual([47, expect.stringContaining(message)]);
    expect(existsSync(join(cwd, "loaded"))).toBe(false);
  });

  test("an empty name is refused, and a file from Windows is read", async () => {
    const utf16 = Buffer.from(`\ufeff${allowAll.replaceAll("\n", "\r\n")}`, "utf16le");
    const cwd = createProject({ "tools.ts": module, rules: utf16 });
    expect((await runCli(["call", "--acl", "", "hi"], { cwd })).code).toBe(2);
    expect(await runCli(["call", "--acl", "rules", "hi"], { cwd })).toMatchObject({ code: 0, stdout: "hello" });
  });
});
