import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { deleteLogin, loginFile, readLogin, writeLogin } from "../../../src/sources/oauth/store.ts";
import { captureLog, failureOf } from "../../support/mcp-client.ts";

const login = {
  grant: "authorization_code",
  client: { client_id: "c" },
  tokens: { access_token: "token-1" },
  discovery: {},
};
const freshServer = () => new URL(`https://example.com/${crypto.randomUUID().slice(0, 8)}`);

/** In place of the system's store, which tests never touch. */
function createVault() {
  const entries = new Map();
  const vault = {
    entries,
    get: async ({ name }) => entries.get(name) ?? null,
    delete: async ({ name }) => entries.delete(name),
    async set({ name, value }) {
      if (vault.isBroken) throw new Error("no secret service");
      entries.set(name, value);
    },
  };
  return vault;
}

test("with a system store, the file holds no secret, and a logout empties both", async () => {
  const [server, vault] = [freshServer(), createVault()];
  expect(await writeLogin(server, login, "auto", vault)).toBe("system");
  expect(JSON.parse(readFileSync(loginFile(server), "utf8"))).toEqual({
    version: 1,
    server: server.href,
    store: "system",
  });
  expect(await readLogin(new URL(`${server}/?x=1`), vault)).toEqual({ login, store: "system" });
  expect(await deleteLogin(server, vault)).toBe(true);
  expect([vault.entries.size, await readLogin(server, vault)]).toEqual([0, undefined]);
});

test("without one, auto moves the login to the file and system refuses", async () => {
  const [server, vault] = [freshServer(), createVault()];
  await writeLogin(server, login, "auto", vault);
  vault.isBroken = true;
  expect((await failureOf(writeLogin(server, login, "system", vault))).message).toEndWith(
    "Try --credential-store file.",
  );
  expect(await writeLogin(server, login, "auto", vault)).toBe("file");
  expect([vault.entries.size, await readLogin(server, vault)]).toEqual([0, { login, store: "file" }]);
});

test.each([
  ['{"version":1,"login":{"tokens":token-1', "it is damaged"],
  ['{"version":2}', "another version of toolpane wrote it"],
  ['{"version":1,"store":"system"}', "its tokens are missing"],
])("a file of %s is a warning and no login", async (text, reason) => {
  const [server, vault] = [freshServer(), createVault()];
  await writeLogin(server, login, "file", vault);
  writeFileSync(loginFile(server), text);
  using log = captureLog();
  expect(await readLogin(server, vault)).toBeUndefined();
  expect(log.text()).toEndWith(`cannot be used: ${reason}.\n`);
  expect(await deleteLogin(server, vault)).toBe(true);
});

test("a login too large for the system's store is encrypted in the file, under a key in that store", async () => {
  const [server, vault] = [freshServer(), createVault()];
  const large = { ...login, tokens: { access_token: "large-".repeat(1_000) } };
  // Each replaces the entry of the one before.
  for (const each of [login, large, login, large]) {
    expect(await writeLogin(server, each, "system", vault, 500)).toBe("system");
    expect(await readLogin(server, vault)).toEqual({ login: each, store: "system" });
    expect([...vault.entries.values()].map(({ length }) => length <= 500)).toEqual([true]);
    expect(readFileSync(loginFile(server), "utf8")).not.toContain("access_token");
  }
  const [[name, key]] = vault.entries;
  await writeLogin(server, large, "system", vault, 500);
  expect(vault.entries.get(name)).toBe(key);
  vault.entries.set(name, Buffer.alloc(32).toString("base64"));
  using logged = captureLog();
  expect(await readLogin(server, vault)).toBeUndefined();
  expect(logged.text()).toContain("its key in the system's secret store does not open it");
  await deleteLogin(server, vault);
  expect(vault.entries.size).toBe(0);
});
