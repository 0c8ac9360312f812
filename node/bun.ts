/** The part of Bun's API that the library uses, for Node. It is no global: build.cjs puts it where the source says `Bun`. */
import { createHash, createHmac, type Hash, type Hmac } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type InspectOptions, inspect, isDeepStrictEqual, stripVTControlCharacters } from "node:util";

type Data = string | Uint8Array;
type Encoding = "hex" | "base64" | "base64url";

class CryptoHasher {
  readonly #hasher: Hash | Hmac;

  constructor(algorithm: "sha256", key?: Data) {
    this.#hasher = key === undefined ? createHash(algorithm) : createHmac(algorithm, key);
  }

  static hash(algorithm: "sha256", data: Data): Buffer;
  static hash(algorithm: "sha256", data: Data, encoding: Encoding): string;
  static hash(algorithm: "sha256", data: Data, encoding?: Encoding): Buffer | string {
    const digest = new CryptoHasher(algorithm).update(data).digest();
    return encoding ? digest.toString(encoding) : digest;
  }

  update(data: Data): this {
    this.#hasher.update(data);
    return this;
  }

  digest(): Buffer;
  digest(encoding: Encoding): string;
  digest(encoding?: Encoding): Buffer | string {
    return encoding ? this.#hasher.digest(encoding) : this.#hasher.digest();
  }
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** Unless it is strict, a member that is `undefined` counts as absent, and prototypes do not count. */
function deepEquals(a: unknown, b: unknown, isStrict = false): boolean {
  if (isStrict || Object.is(a, b)) return isDeepStrictEqual(a, b);
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, index) => deepEquals(item, b[index]));
  if (!isPlain(a) || !isPlain(b)) return isDeepStrictEqual(a, b);
  const keysOf = (object: typeof a): string[] => Object.keys(object).filter((key) => object[key] !== undefined);
  const keys = keysOf(a);
  return keys.length === keysOf(b).length && keys.every((key) => Object.hasOwn(b, key) && deepEquals(a[key], b[key]));
}

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#x27;" };

export const Bun = {
  isStandaloneExecutable: false,
  CryptoHasher,
  SHA256: { hash: (data: Data, encoding: Encoding): string => CryptoHasher.hash("sha256", data, encoding) },
  /** Node's `fetch` keeps its own pool of connections. */
  FetchSession: class {
    close(): void {}
  },
  deepEquals,
  escapeHTML: (text: string): string => text.replace(/[&<>"']/g, (character) => ENTITIES[character] as string),
  inspect: (value: unknown, options?: InspectOptions): string =>
    typeof value === "string" ? JSON.stringify(value) : inspect(value, { breakLength: Infinity, ...options }),
  sleep: (ms: number): Promise<void> => sleep(ms),
  stripANSI: stripVTControlCharacters,
};
