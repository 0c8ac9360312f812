/** For a login that is too large for the system's secret store: the file holds it encrypted, and the store its key. */

const ALGORITHM = "AES-GCM";
const KEY_BYTES = 32;
const NONCE_BYTES = 12;

function importKey(key: string): Promise<CryptoKey> {
  return crypto.subtle.importKey("raw", Buffer.from(key, "base64"), ALGORITHM, false, ["encrypt", "decrypt"]);
}

export function createKey(): string {
  return crypto.getRandomValues(Buffer.alloc(KEY_BYTES)).toString("base64");
}

/** The nonce, the encrypted text and its tag, in base64. */
export async function seal(text: string, key: string): Promise<string> {
  const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const encrypted = await crypto.subtle.encrypt({ name: ALGORITHM, iv }, await importKey(key), Buffer.from(text));
  return Buffer.concat([iv, new Uint8Array(encrypted)]).toString("base64");
}

export async function unseal(sealed: string, key: string): Promise<string> {
  try {
    const bytes = Buffer.from(sealed, "base64");
    const [iv, encrypted] = [bytes.subarray(0, NONCE_BYTES), bytes.subarray(NONCE_BYTES)];
    return Buffer.from(
      await crypto.subtle.decrypt({ name: ALGORITHM, iv }, await importKey(key), encrypted),
    ).toString();
  } catch (cause) {
    throw new Error("its key in the system's secret store does not open it", { cause });
  }
}
