import type { Validator } from "../types.ts";
import { createValidator } from "../validate.ts";

interface Format {
  sample: string;
  /** A pattern for some of its values, from which to pick one that also fits a length or another pattern. */
  shape: string;
  /** A pattern that all its values match, to prove that none fits a length or another pattern. */
  outline?: string;
  /** Formats that accept all its values. */
  within?: string[];
}

const DATE = String.raw`[12]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])`;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?(Z|[+-]0\d:00)`;
const HOST = String.raw`([a-z][a-z\d]{0,40}\.)+[a-z]{2,9}`;

const PATH = String.raw`(/[\w.~-]*)*`;

const DAY = String.raw`\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const CLOCK = String.raw`\d\d:\d\d:\d\d`;
const BYTE = String.raw`(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const IPV4 = String.raw`(${BYTE}\.){3}${BYTE}`;
const UUID = String.raw`[\da-fA-F]{8}(-[\da-fA-F]{4}){3}-[\da-fA-F]{12}`;

const EMAIL = { sample: "user@example.com", shape: String.raw`\w+@${HOST}` };
const HOSTNAME = { sample: "example.com", shape: HOST };
const URI = { sample: "https://example.com/", shape: String.raw`[a-z]+:(//${HOST}|\w+(:\w+)*)${PATH}(\?[\w=&]+)?` };
const REFERENCE = { sample: "/example", shape: String.raw`${URI.shape}|\w*${PATH}` };

/** The formats that the validator asserts. Any other is only a remark. */
export const FORMATS: ReadonlyMap<unknown, Format> = new Map<string, Format>([
  ["date-time", { sample: "2025-01-15T09:30:00Z", shape: `${DATE}T${TIME}`, outline: `^${DAY}[Tt]${CLOCK}` }],
  ["date", { sample: "2025-01-15", shape: DATE, outline: `^${DAY}$` }],
  ["time", { sample: "09:30:00Z", shape: TIME, outline: `^${CLOCK}` }],
  ["duration", { sample: "PT1H", shape: String.raw`P(\d+[DWMY]|T\d+[HMS])` }],
  ["email", { ...EMAIL, outline: "[^]@[^]" }],
  ["idn-email", EMAIL],
  ["hostname", HOSTNAME],
  ["idn-hostname", HOSTNAME],
  ["ipv4", { sample: "192.0.2.1", shape: IPV4, outline: `^${IPV4}$` }],
  ["ipv6", { sample: "2001:db8::1", shape: String.raw`([\da-f]{1,4}:){7}[\da-f]{1,4}|::[\da-f]{1,4}` }],
  ["uri", { ...URI, outline: String.raw`^[a-zA-Z][a-zA-Z\d+.-]*:\S*$`, within: ["uri-reference"] }],
  ["url", URI],
  ["iri", { ...URI, within: ["iri-reference"] }],
  ["uri-reference", REFERENCE],
  ["iri-reference", REFERENCE],
  ["uri-template", { sample: "/items/{id}", shape: REFERENCE.shape }],
  ["uuid", { sample: "3f2b8c1e-7d4a-4e69-9b05-6a1c2d3e4f50", shape: UUID, outline: `^${UUID}$` }],
  ["json-pointer", { sample: "/example", shape: String.raw`(/\w*)*` }],
  ["json-pointer-uri-fragment", { sample: "#/example", shape: String.raw`#(/\w*)*` }],
  ["relative-json-pointer", { sample: "0/example", shape: String.raw`\d(/\w*)*` }],
  ["regex", { sample: "^example$", shape: String.raw`\w*` }],
]);

const validators = new Map<string, Validator>();

export function matchesFormat(format: string, text: string): boolean {
  return validators.getOrInsertComputed(format, () => createValidator({ format }))(text).length === 0;
}
