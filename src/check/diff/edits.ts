/** One edit can make several keywords differ: a type that comes with its `const`, or a format with its pattern. */
import type { Change } from "./types.ts";

type ToolChange = Omit<Change, "tool">;

/** A change, and the parts of its message. */
export interface Reported {
  change: ToolChange;
  subject: string;
  text: string;
  ending: string;
  /** `type`, `alternative`, or the keyword that differs. Without one, a change is always told alone. */
  aspect?: string;
  /** The same object for changes at the same location. */
  place?: object;
}

function takesIn(lead: Reported, other: Reported): boolean {
  if (other === lead || other.aspect === undefined || other.change.verdict !== lead.change.verdict) return false;
  return lead.aspect === "type" || (lead.aspect === "format" && other.aspect === "pattern");
}

/** Each edit as one change, which has the path and the witness of its first part. */
export function joinEdits(reported: readonly Reported[]): ToolChange[] {
  const byPlace = Map.groupBy(reported, ({ place }) => place);
  const joined = new Set<Reported>();
  const changes = new Map<Reported, ToolChange>();
  for (const lead of reported) {
    if (joined.has(lead)) continue;
    const near = lead.place && lead.aspect ? (byPlace.get(lead.place) ?? []) : [];
    const rest = near.filter((other) => takesIn(lead, other));
    for (const part of rest) joined.add(part);
    const texts = [lead, ...rest].map(({ text }) => text);
    changes.set(lead, { ...lead.change, message: `${lead.subject} ${texts.join(", and ")}${lead.ending}` });
  }
  return [...changes].flatMap(([lead, change]) => (joined.has(lead) ? [] : change));
}
