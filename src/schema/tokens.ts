/** Each model has its own tokenizer and each host its own framing, so a closer count would only look more exact. */
const BYTES_PER_TOKEN = 4.4;

/** In UTF-8. The page has no `Buffer`. */
export function bytesIn(text: string): number {
  return new TextEncoder().encode(text).length;
}

/** About what a model pays to read the text. */
export function tokensIn(text: string): number {
  return Math.ceil(bytesIn(text) / BYTES_PER_TOKEN);
}
