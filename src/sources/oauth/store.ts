/**
 * One file for each server that has a login. It holds the login itself, or says that the system's secret store does, so
 * a server without a login never costs a call to that store, or a prompt from it.
 */

import { existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { readText, stateFolder, writeAtomically } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl, learnSecret } from "../../core/secrets.ts";
import { objectOr, stringOr } from "../../schema/json.ts";
import type { Challenge } from "./challenge.ts";
import { createKey, seal, unseal } from "./seal.ts";

const FORMAT_VERSION = 1;
const SERVICE = "toolpane";

/** An entry of Windows' Credential Manager holds 2,560 bytes. Half of that fits as UTF-16 too. */
const MAX_ENTRY_BYTES = process.platform === "win32" ? 1_280 : Number.POSITIVE_INFINITY;

/** An older refusal may no longer be what the server wants. */
const CHALLENGE_LIFETIME_MS = 86_400_000;

export interface Client {
  client_id: string;
  client_secret?: string;
  token_endpoint_auth_method?: string;
  issuer?: string;
}

export interface Tokens {
  access_token: string;
  token_type: string;
  expires_in?: number;
  /** In milliseconds since 1970. */
  expires_at?: number;
  /** The scopes that were granted. */
  scope?: string;
  refresh_token?: string;
  issuer?: string;
}

export interface ResourceMetadata {
  resource: string;
  authorization_servers?: string[];
  scopes_supported?: string[];
}

export interface IssuerMetadata {
  issuer: string;
  authorization_endpoint?: string;
  token_endpoint?: string;
  registration_endpoint?: string;
  revocation_endpoint?: string;
  response_types_supported: string[];
  code_challenge_methods_supported?: string[];
  token_endpoint_auth_methods_supported?: string[];
  scopes_supported?: string[];
  authorization_response_iss_parameter_supported?: boolean;
}

export interface Discovery {
  authorizationServerUrl: string;
  authorizationServerMetadata?: IssuerMetadata;
  resourceMetadataUrl?: string;
  resourceMetadata?: ResourceMetadata;
}

/** The client and the tokens each name their issuer, and are never shown to another. Members are only ever added. */
export interface Login {
  grant: "authorization_code" | "client_credentials";
  client: Client;
  tokens: Tokens;
  /** The scopes that were asked for. */
  scope?: string;
  /** The resource that was asked for. Without it, that is the one in the metadata, if any. */
  resource?: string;
  discovery: Discovery;
}

export interface StoredLogin {
  login: Login;
  store: "system" | "file";
}

export type Vault = Pick<typeof Bun.secrets, "get" | "set" | "delete">;

/** A query is left out, since it often holds a key or a setting. So is a slash at the end, which people forget. */
function idOf(server: URL): string {
  return Bun.SHA256.hash(server.origin + server.pathname.replace(/\/+$/, ""), "hex").slice(0, 32);
}

/** The login's entry in the secret store, or that of the key to a sealed one. */
function vaultName(server: URL, isSealed: boolean): string {
  return idOf(server) + (isSealed ? ".key" : "");
}

export function loginFile(server: URL): string {
  return join(stateFolder(), "logins", `${idOf(server)}.json`);
}

export function lockFile(server: URL): string {
  return join(stateFolder(), "locks", `${idOf(server)}.lock`);
}

function challengeFile(server: URL): string {
  return join(stateFolder(), "challenges", `${idOf(server)}.json`);
}

export function hasLogin(server: URL): boolean {
  return existsSync(loginFile(server));
}

function readEntry(file: string): Record<string, unknown> {
  return objectOr(JSON.parse(readText(file, "bad_config")));
}

/** A login that cannot be read is as good as none: the server may not need it, and logging in again replaces it. */
export async function readLogin(server: URL, vault?: Vault): Promise<StoredLogin | undefined> {
  const file = loginFile(server);
  if (!existsSync(file)) return undefined;
  try {
    const { version, store, sealed, login: inFile } = readEntry(file);
    if (version !== FORMAT_VERSION) throw new Error("another version of toolpane wrote it");
    const name = vaultName(server, sealed !== undefined);
    const secret = store === "system" && (await (vault ?? Bun.secrets).get({ service: SERVICE, name }));
    const text = secret && sealed !== undefined ? await unseal(String(sealed), secret) : secret;
    const login = objectOr(text ? JSON.parse(text) : inFile);
    const isWhole = typeof objectOr(login.tokens).access_token === "string" && login.client && login.discovery;
    if (!isWhole) throw new Error("its tokens are missing");
    const { tokens, client } = login as unknown as Login;
    for (const value of [tokens.access_token, tokens.refresh_token, client.client_secret]) learnSecret(stringOr(value));
    return { login: login as unknown as Login, store: secret ? "system" : "file" };
  } catch (error) {
    // The parser's message may quote a part of a token.
    const reason = error instanceof SyntaxError ? "it is damaged" : messageOf(error);
    log("warn", `The login to ${labelOfUrl(server)} in ${file} cannot be used: ${reason}.`);
    return undefined;
  }
}

/** The entry of the secret store that a server's file now relies on. */
function findVaultName(server: URL): string | undefined {
  try {
    const { store, sealed } = readEntry(loginFile(server));
    return store === "system" ? vaultName(server, sealed !== undefined) : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the sealed text if the store got only a key. The key is kept, so that the file alone changes, in one step. */
async function putInVault(server: URL, text: string, vault: Vault, maxBytes: number): Promise<string | undefined> {
  const isSealed = Buffer.byteLength(text) > maxBytes;
  const entry = { service: SERVICE, name: vaultName(server, isSealed) };
  const value = isSealed ? ((await vault.get(entry)) ?? createKey()) : text;
  await vault.set({ ...entry, value });
  return isSealed ? seal(text, value) : undefined;
}

/** Returns where the login went. With `auto`, that is the file when the system has no store, or it refuses. */
export async function writeLogin(
  server: URL,
  login: Login,
  choice: StoredLogin["store"] | "auto",
  vault?: Vault,
  maxBytes = MAX_ENTRY_BYTES,
): Promise<StoredLogin["store"]> {
  let sealed: string | undefined;
  let store: StoredLogin["store"] = "file";
  try {
    if (choice !== "file") {
      sealed = await putInVault(server, JSON.stringify(login), vault ?? Bun.secrets, maxBytes);
      store = "system";
    }
  } catch (cause) {
    const message = `The system's secret store cannot be used: ${messageOf(cause)}.`;
    if (choice === "system") throw new ToolpaneError("failed", `${message} Try --credential-store file.`, { cause });
    log("debug", message);
  }
  const oldName = findVaultName(server);
  const entry = {
    version: FORMAT_VERSION,
    server: labelOfUrl(server),
    store,
    sealed,
    ...(store === "file" && { login }),
  };
  writeAtomically(loginFile(server), `${JSON.stringify(entry, undefined, 2)}\n`, 0o600);
  if (oldName && oldName !== findVaultName(server)) await deleteFromVault(oldName, vault);
  return store;
}

async function deleteFromVault(name: string, vault: Vault = Bun.secrets): Promise<void> {
  try {
    await vault.delete({ service: SERVICE, name });
  } catch (error) {
    log("warn", `The entry ${SERVICE}/${name} stays in the system's secret store: ${messageOf(error)}.`);
  }
}

/** Whether there was a login. */
export async function deleteLogin(server: URL, vault?: Vault): Promise<boolean> {
  const file = loginFile(server);
  if (!existsSync(file)) return false;
  const name = findVaultName(server);
  if (name) await deleteFromVault(name, vault);
  rmSync(file, { force: true });
  return true;
}

/** Keeps what the server last asked for, for a `login` that follows. */
export function saveChallenge(server: URL, { metadataUrl, scope }: Challenge): void {
  try {
    writeAtomically(challengeFile(server), `${JSON.stringify({ metadataUrl, scope })}\n`, 0o600);
  } catch (error) {
    log("debug", messageOf(error));
  }
}

export function savedChallenge(server: URL): Challenge | undefined {
  const file = challengeFile(server);
  try {
    if (Date.now() - statSync(file).mtimeMs > CHALLENGE_LIFETIME_MS) return undefined;
    const { metadataUrl, scope } = readEntry(file);
    return { metadataUrl: URL.parse(String(metadataUrl))?.href, scope: stringOr(scope) };
  } catch {
    // There is none, or it is damaged, and the next refusal writes it again.
    return undefined;
  }
}

export function forgetChallenge(server: URL): void {
  if (existsSync(challengeFile(server))) rmSync(challengeFile(server), { force: true });
}
