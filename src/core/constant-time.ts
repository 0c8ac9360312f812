/** Bun's own, which its types lack. Importing node:crypto for it would slow every start. */
const bunCrypto = crypto as unknown as { timingSafeEqual(a: Uint8Array, b: Uint8Array): boolean };

/** Compares digests in constant time, so that not even a secret's length leaks. */
export function isSameSecret(a: string, b: string): boolean {
  return bunCrypto.timingSafeEqual(Bun.CryptoHasher.hash("sha256", a), Bun.CryptoHasher.hash("sha256", b));
}
