/** Findings and changes in one shape, so that each kind of report prints both alike. Their text is safe to show. */
import { stringifyJson } from "../../schema/json.ts";
import type { Change } from "../diff/types.ts";
import type { FileLocation } from "../locate.ts";
import { revealHidden, toSentence } from "../quote.ts";
import { fails, type Report, SEVERITY_OF_VERDICT } from "../report.ts";
import { SEVERITIES } from "../rules/table.ts";
import { labelOfItem, NOUNS, type Subject } from "../subjects.ts";
import type { Severity } from "../view.ts";
import { type CallDetail, createCallDetails } from "./calls.ts";

export interface Detail {
  label: "Fix" | "Witness" | "Before" | "After" | CallDetail["label"];
  text: string;
  /** The tool that it is about, in an entry that stands for several. */
  of?: string;
}

interface Place extends FileLocation {
  /** In an entry, also the label of a subject. */
  tool: string;
  subject?: Subject;
  source?: string;
  path: string;
  message: string;
}

export interface Entry extends Place {
  severity: Severity;
  /** The severity of a finding, or the verdict of a change. */
  word: string;
  rule: string;
  isChange: boolean;
  fails: boolean;
  details: Detail[];
  /** Of a tool that was renamed. */
  newName?: string;
  /** What was taken out of a text and what was put in, if that is enough to know the same edit in another text. */
  edit?: string;
}

/** How much unchanged text stands on each side of a change. */
const CONTEXT = 40;

/** A shorter edit, such as a "not", means nothing without the words around it. */
const MIN_EDIT = 16;

/** What a report calls the place of a finding that is about no one tool. */
export const WHOLE_SOURCE = "(source)";

/** One line, with nothing in it that hides or that drives a terminal. */
export function toLine(text: string): string {
  return revealHidden(text.toWellFormed()).replaceAll("\r", "\\r").replaceAll("\n", "\\n").replaceAll("\t", "\\t");
}

/** How many characters the two texts share at each end. */
function measureShared(before: string, after: string): { head: number; tail: number } {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before[head] === after[head]) head++;
  let tail = 0;
  while (tail < shorter - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return { head, tail };
}

function editOf({ before, after }: Change): string | undefined {
  if (before === undefined || after === undefined) return undefined;
  const { head, tail } = measureShared(before, after);
  const parts = [before, after].map((text) => text.slice(head, text.length - tail));
  return parts.join("").length >= MIN_EDIT ? JSON.stringify(parts) : undefined;
}

/** Cuts what the two texts share at their ends. What differs is never cut, however long: a model reads all of it. */
function trimShared(before: string, after: string): [string, string] {
  const { head, tail } = measureShared(before, after);
  const start = head > CONTEXT ? before.lastIndexOf(" ", head - CONTEXT) + 1 : 0;
  const space = before.indexOf(" ", before.length - tail + CONTEXT);
  const cut = space < 0 ? 0 : before.length - space;
  const trim = (text: string): string => (start ? "…" : "") + text.slice(start, text.length - cut) + (cut ? "…" : "");
  return [trim(before), trim(after)];
}

function detailsOf({ witness, before, after, call }: Change): Detail[] {
  const [old, fresh] = before !== undefined && after !== undefined ? trimShared(before, after) : [before, after];
  const details: [Detail["label"], string | undefined][] = [
    ["Witness", witness === undefined ? undefined : stringifyJson(witness)],
    ["Input", call && stringifyJson(call.input)],
    ["Before", call?.before ?? old],
    ["After", call?.after ?? fresh],
  ];
  return details.flatMap(([label, text]) => (text === undefined ? [] : { label, text: toLine(text) }));
}

/** What an entry is about, in a word. */
export function nounOf({ subject }: Entry): string {
  return subject ? NOUNS[subject.type] : "tool";
}

function toSafePlace(place: Place): Place {
  const { subject, source, path, message, file, line } = place;
  return {
    tool: toLine(labelOfItem(place)) || WHOLE_SOURCE,
    subject,
    source,
    path: toLine(path),
    message: toLine(message),
    file,
    line,
  };
}

/** Worst first. */
export function entriesOf({ findings, changes = [], calls, strict }: Report): Entry[] {
  const callDetailsOf = createCallDetails(calls);
  const entries = [
    ...findings.map((finding) => {
      const { severity, rule, fix } = finding;
      const evidence = callDetailsOf(finding).map(({ label, text }) => ({ label, text: toLine(text) }));
      const details: Detail[] = [...evidence, { label: "Fix", text: toLine(fix) }];
      return { ...toSafePlace(finding), severity, word: severity, rule, isChange: false, details };
    }),
    ...changes.map((change) => {
      const { verdict, message } = change;
      const place = toSafePlace({ ...change, message: toSentence(message) });
      const severity = SEVERITY_OF_VERDICT[verdict];
      return {
        ...place,
        severity,
        word: verdict,
        rule: `change-${verdict}`,
        isChange: true,
        details: detailsOf(change),
        edit: editOf(change),
        newName: change.renamed && change.path === "" ? toLine(change.renamed.to) : undefined,
      };
    }),
  ];
  const rank = ({ severity }: { severity: Severity }): number => SEVERITIES.indexOf(severity);
  return entries.map((entry) => ({ ...entry, fails: fails(entry.severity, strict) })).sort((a, b) => rank(a) - rank(b));
}

/** The whole of an entry as plain lines, for formats that have one field for it. */
export function describeEntry({ tool, path, message, details }: Entry): string {
  const subject = path === "" ? tool : `${tool} ${path}`;
  return [`${subject}: ${message}`, ...details.map(({ label, text }) => `${label}: ${text}`)].join("\n");
}

export function describeLocation({ file, line }: FileLocation): string {
  return file === undefined ? "" : toLine(file) + (line === undefined ? "" : `:${line}`);
}
