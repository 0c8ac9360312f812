/** Exact arithmetic on numbers as they are written, so that 0.3 is a multiple of 0.1. */
import type { Numeric } from "./json.ts";

/** A numerator and a positive denominator. */
export type Ratio = readonly [bigint, bigint];

export function toRatio(value: Numeric): Ratio {
  if (typeof value === "bigint" || Number.isInteger(value)) return [BigInt(value), 1n];
  const [mantissa = "", exponent = "0"] = String(value).split("e");
  const [whole = "", decimals = ""] = mantissa.split(".");
  return [BigInt(whole + decimals), 10n ** BigInt(decimals.length - Number(exponent))];
}

/** The denominator must divide a power of ten. */
export function fromRatio([top, bottom]: Ratio): Numeric {
  if (top % bottom === 0n) return Number.isSafeInteger(Number(top / bottom)) ? Number(top / bottom) : top / bottom;
  const places = bottom.toString(2).length;
  return Number(`${(top * 10n ** BigInt(places)) / bottom}e-${places}`);
}

export function divides([a, b]: Ratio, [c, d]: Ratio): boolean {
  return (c * b) % (d * a) === 0n;
}

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? a : gcd(b, a % b);
}

/** The least positive number that both divide. */
export function commonMultiple([a, b]: Ratio, [c, d]: Ratio): Ratio {
  return [((a * d) / gcd(a * d, c * b)) * c * b, b * d];
}

/** How many whole steps fit in the value, rounded down. */
export function floorSteps([a, b]: Ratio, [c, d]: Ratio): bigint {
  const [top, bottom] = [a * d, b * c];
  return top / bottom - (top % bottom < 0n ? 1n : 0n);
}
