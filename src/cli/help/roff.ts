import { toPlainText } from "../../core/text.ts";
import { VERSION } from "../../core/version.ts";
import { joinLines } from "../terminal/layout.ts";
import { toOneLine } from "../terminal/style.ts";
import type { Page, Section } from "./page.ts";

const EXIT_CODES: Section = {
  title: "Exit codes",
  terms: [
    ["0", "Success."],
    ["1", "The tool or the check failed."],
    ["2", "The command line is wrong."],
    ["44", "The tool or the source was not found, or failed to load or connect."],
    ["45", "The arguments are invalid."],
    ["46", "Approval was refused, timed out, or could not be asked for."],
    ["47", "The configuration is wrong."],
    ["48", "The schema has a $ref cycle that no value can satisfy."],
    ["77", "Access was denied."],
    ["130", "Interrupted."],
  ],
};

const RELATED = ["toolpane", "toolpane-list", "toolpane-describe", "toolpane-call"];

/** What roff would take for markup, or print as a typographic look-alike that no shell accepts. */
const GLYPHS = new Map(
  Object.entries({
    "\\": "\\e",
    "-": "\\-",
    '"': "\\(dq",
    "'": "\\(aq",
    "`": "\\(ga",
    "^": "\\(ha",
    "~": "\\(ti",
    "\t": " ",
  }),
);

function toGlyph(character: string): string {
  const code = (character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0");
  return GLYPHS.get(character) ?? `\\[u${code}]`;
}

/** One line that can only be text: the leading `\&` keeps a dot from starting a request. */
function escapeLine(line: string): string {
  return line
    .toWellFormed()
    .replace(/[\\"'`^~-]|[^ -~]/gu, toGlyph)
    .replace(/^(?=\.)/, "\\&");
}

function toLine(text: string): string {
  return escapeLine(toOneLine(text));
}

/** Line breaks are kept, since descriptions have lists and code in them. */
function toProse(text: string): string[] {
  const paragraphs = toPlainText(text)
    .trim()
    .split(/\n\s*\n/);
  return text.trim() === ""
    ? []
    : [paragraphs.map((part) => part.split("\n").map(escapeLine).join("\n.br\n")).join("\n.sp\n")];
}

function renderSection({ title, terms = [], examples = [], note }: Section): string[] {
  const body = [
    ...terms.flatMap(([term, text]) => [".TP", `\\fB${toLine(term)}\\fR`, ...toProse(text)]),
    ...(examples.length > 0 ? [".nf", ...examples.map((line) => escapeLine(toPlainText(line))), ".fi"] : []),
    ...(note ? [".PP", ...toProse(note)] : []),
  ];
  return body.length > 0 ? [`.SH ${title.toUpperCase()}`, ...body] : [];
}

/** The day to print. A packager sets SOURCE_DATE_EPOCH to get the same page from each build. */
function today(): string {
  const fixed = new Date(Number(process.env.SOURCE_DATE_EPOCH || Number.NaN) * 1000);
  return (Number.isNaN(fixed.getTime()) ? new Date() : fixed).toISOString().slice(0, 10);
}

export function renderRoff({ name, summary, usage, description, sections }: Page): string {
  return joinLines([
    `.TH "${toLine(name.toUpperCase())}" "1" "${today()}" "toolpane ${VERSION}" "toolpane Manual"`,
    // Neither hyphenated nor justified: a flag that is broken in two cannot be copied.
    ".nh",
    ".ad l",
    ".SH NAME",
    `${toLine(name)} \\- ${toLine(summary)}`,
    ".SH SYNOPSIS",
    usage.map((line) => toLine(line).replace(/^toolpane/, "\\fB$&\\fR")).join("\n.br\n"),
    ".SH DESCRIPTION",
    ...toProse(description || summary),
    ...[...sections, EXIT_CODES].flatMap(renderSection),
    ".SH SEE ALSO",
    RELATED.filter((page) => page !== name)
      .map((page) => `\\fB${toLine(page)}\\fR(1)`)
      .join(", "),
  ]);
}
