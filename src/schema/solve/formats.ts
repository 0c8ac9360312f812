import type { Validator } from "../types.ts";
import { createValidator } from "../validate.ts";

interface Format {
  sample: string;
  /** A pattern for values that Ajv and Zod take too, from which to pick one that also fits a length or another pattern. */
  narrowPattern: string;
  /** The next best: values that at least one of the two takes. */
  commonPattern?: string;
  /** Whether Ajv refuses whatever else we take, such as an address with no dot in its domain. */
  isOtherwiseDisputed?: boolean;
  /** A pattern that all its values match, to prove that none fits a length or another pattern. */
  widePattern?: string;
  /** Formats that accept all its values. */
  subsetOf?: string[];
}

const DATE = String.raw`[12]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])`;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?`;
const ZONE = String.raw`(Z|[+-]0\d:00)`;
const HOST = String.raw`([a-zA-Z\d]([a-zA-Z\d]{0,40}|-[a-zA-Z\d])\.)+[a-zA-Z]{2,9}`;
const LABEL = String.raw`[a-zA-Z\d]([a-zA-Z\d-]*[a-zA-Z\d])?`;
const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]+";

const PATH = String.raw`(/[\w.~-]*)*`;

const DAY = String.raw`\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const CLOCK = String.raw`\d\d:\d\d:\d\d`;
const BYTE = String.raw`(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const IPV4 = String.raw`(${BYTE}\.){3}${BYTE}`;
const UUID = String.raw`[\da-fA-F]{8}(-[\da-fA-F]{4}){3}-[\da-fA-F]{12}`;
const VERSIONED_UUID = String.raw`[\da-fA-F]{8}-[\da-fA-F]{4}-[1-8][\da-fA-F]{3}-[89abAB][\da-fA-F]{3}-[\da-fA-F]{12}`;

const EMAIL = { sample: "user@example.com", narrowPattern: String.raw`\w+([.+'-]\w+)*@${HOST}` };
const HOSTNAME = { sample: "example.com", narrowPattern: HOST };
const URI = {
  sample: "https://example.com/",
  narrowPattern: String.raw`[a-zA-Z]+:(//${HOST}|\w+(:\w+)*)${PATH}(\?[\w=&]+)?`,
};
const REFERENCE = { sample: "/example", narrowPattern: String.raw`${URI.narrowPattern}|\w*${PATH}` };

/** The formats that the validator asserts. Any other is only an annotation. */
export const FORMATS: ReadonlyMap<unknown, Format> = new Map<string, Format>([
  [
    "date-time",
    {
      sample: "2025-01-15T09:30:00Z",
      narrowPattern: `${DATE}T${TIME}Z`,
      commonPattern: `${DATE}T${TIME}${ZONE}`,
      widePattern: `^${DAY}[Tt]${CLOCK}`,
    },
  ],
  ["date", { sample: "2025-01-15", narrowPattern: DATE, widePattern: `^${DAY}$` }],
  ["time", { sample: "09:30:00Z", narrowPattern: TIME + ZONE, widePattern: `^${CLOCK}` }],
  ["duration", { sample: "PT1H", narrowPattern: String.raw`P(\d+[DWMY]|T\d+[HMS])` }],
  [
    "email",
    {
      ...EMAIL,
      commonPattern: String.raw`${ATOM}(\.${ATOM})*@(${LABEL}\.)+${LABEL}`,
      isOtherwiseDisputed: true,
      widePattern: "[^]@[^]",
    },
  ],
  ["idn-email", EMAIL],
  ["hostname", HOSTNAME],
  ["idn-hostname", HOSTNAME],
  ["ipv4", { sample: "192.0.2.1", narrowPattern: IPV4, widePattern: `^${IPV4}$` }],
  ["ipv6", { sample: "2001:db8::1", narrowPattern: String.raw`([\da-f]{1,4}:){7}[\da-f]{1,4}|::[\da-f]{1,4}` }],
  ["uri", { ...URI, widePattern: String.raw`^[a-zA-Z][a-zA-Z\d+.-]*:\S*$`, subsetOf: ["uri-reference"] }],
  [
    "url",
    {
      ...URI,
      narrowPattern: String.raw`(https?|ftp)://[a-zA-Z\d]+\.[a-zA-Z]{2,9}${PATH}(\?[\w=&]+)?`,
      commonPattern: URI.narrowPattern,
    },
  ],
  ["iri", { ...URI, subsetOf: ["iri-reference"] }],
  ["uri-reference", REFERENCE],
  ["iri-reference", REFERENCE],
  ["uri-template", { sample: "/items/{id}", narrowPattern: REFERENCE.narrowPattern }],
  [
    "uuid",
    {
      sample: "3f2b8c1e-7d4a-4e69-9b05-6a1c2d3e4f50",
      narrowPattern: VERSIONED_UUID,
      commonPattern: UUID,
      widePattern: `^${UUID}$`,
    },
  ],
  ["json-pointer", { sample: "/example", narrowPattern: String.raw`(/\w*)*` }],
  ["json-pointer-uri-fragment", { sample: "#/example", narrowPattern: String.raw`#(/\w*)*` }],
  ["relative-json-pointer", { sample: "0/example", narrowPattern: String.raw`\d(/\w*)*` }],
  ["regex", { sample: "^example$", narrowPattern: String.raw`\w*` }],
]);

const validators = new Map<string, Validator>();

export function matchesFormat(format: string, text: string): boolean {
  return validators.getOrInsertComputed(format, () => createValidator({ format }))(text).length === 0;
}
