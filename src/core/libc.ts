import type { ConvertFns, FFIFunction } from "bun:ffi";

const LIBC: Partial<Record<NodeJS.Platform, string>> = {
  linux: "libc.so.6",
  darwin: "libSystem.B.dylib",
  win32: "ucrtbase.dll",
};

/** Functions of the C library or another, or nothing where it is missing or has another name, as with musl. */
export function loadLibc<const Functions extends Record<string, FFIFunction>>(
  functions: Functions,
  library = LIBC[process.platform],
): ConvertFns<Functions> | undefined {
  try {
    // What `bun:ffi` wraps. Loading that module would cost `list` three times as much.
    const { dlopen } = (Bun as unknown as { FFI: typeof import("bun:ffi") }).FFI;
    return library === undefined ? undefined : dlopen(library, functions).symbols;
  } catch {
    return undefined;
  }
}
