/** Polls until `read` gives something truthy, and returns that. The limit only guards against a hang. */
export async function until(read, limitMs = 30_000) {
  const deadline = Date.now() + limitMs;
  for (;;) {
    const value = await read();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Never came true: ${read}`);
    await Bun.sleep(10);
  }
}
