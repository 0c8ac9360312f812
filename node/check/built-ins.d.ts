/** What the library may use beyond ES2023 and Node 20.3: only what ../built-ins.ts and ../methods.ts supply. */
declare const Bun: typeof import("../bun.ts").Bun;

/** Types alone, which no code is made of. */
declare namespace Bun {
  type Server<_Data> = import("../../src/server/types.ts").HttpServer;
  type FetchSession = unknown;
  type FetchProxyOption = unknown;
  type TLSOptions = unknown;
}

/** Node's `fetch` passes over Bun's option. */
interface RequestInit {
  timeout?: false;
}

declare type Timer = ReturnType<typeof setTimeout>;

declare module "*.html" {
  const text: string;
  export default text;
}

interface ImportMeta {
  dir: string;
}

interface PromiseConstructor {
  try<T, A extends unknown[]>(run: (...args: A) => T | PromiseLike<T>, ...args: A): Promise<Awaited<T>>;
}

interface ErrorConstructor {
  isError(value: unknown): value is Error;
}

interface RegExpConstructor {
  escape(text: string): string;
}

interface Map<K, V> {
  getOrInsert(key: K, value: V): V;
  getOrInsertComputed(key: K, compute: (key: K) => V): V;
}

interface WeakMap<K extends WeakKey, V> {
  getOrInsert(key: K, value: V): V;
  getOrInsertComputed(key: K, compute: (key: K) => V): V;
}

interface Uint8Array {
  toHex(): string;
}
