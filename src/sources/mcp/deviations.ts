/** The ways in which a server bends the specification and we carry on. Each is a warning once, and a finding of `check`. */

import { log } from "../../core/log.ts";
import type { Deviation } from "../../core/source.ts";

/** What the server does, after its label, and what its author should do. */
const DEVIATIONS = {
  nonMessage: ["sends text that is not an MCP message", "Write only MCP messages there. On stdio, logs go to stderr."],
  noVersionMember: ['leaves "jsonrpc" out of its answers', 'Write "jsonrpc": "2.0" in every message.'],
  idMissing: ["answers without the request's id", "Repeat the request's id in its answer."],
  idAsText: ["turns a request's id from a number into a string", "Repeat the id with its type."],
  strayAnswer: [
    "sends an answer that belongs to no request",
    "Answer each request once, with its id, and never answer a notification.",
  ],
  otherStream: [
    "does not answer a request in the response to its POST",
    "Answer with JSON or an event stream. 202 is for notifications and answers only.",
  ],
  answerInPost: ["answers in the response to a POST, on the SSE transport", "Send answers on the event stream."],
  contentType: [
    "labels its answers with the wrong Content-Type",
    "Use application/json for one message, and text/event-stream for events.",
  ],
  eventUnfinished: ["sends an event without the blank line that ends it", "End each event with two line breaks."],
  probeIsFatal: [
    "stops working after a request that it does not know, so it had to be started twice",
    "Answer an unknown method with the error -32601, and go on.",
  ],
  strictGreeting: [
    "refuses an initialize with capabilities that it does not know, so it cannot ask for all kinds of input",
    "Ignore unknown members of the client's capabilities.",
  ],
  strictVersion: [
    "refuses an initialize with a version that it does not know",
    "Answer with the newest version that the server speaks.",
  ],
  refusesInitialized: ["refuses notifications/initialized", "Accept every notification, over HTTP with a 202."],
  refusesMeta: [
    "refuses a call that has _meta, so calls go without progress or a trace",
    "Accept _meta in the parameters of every request.",
  ],
  refusesEmptyParams: ["refuses a list request with empty params", "Take {} as no parameters."],
  logLevelIsFatal: [
    "offers logging, and stops on logging/setLevel",
    "Answer logging/setLevel, or leave the logging capability out.",
  ],
  emptyCursor: [
    'ends a list with "" or false as its nextCursor',
    'Leave nextCursor out of the last page: "" is a cursor like any other.',
  ],
  numberCursor: ["gives a number as a cursor", "Make nextCursor a string."],
} as const satisfies Record<string, readonly [does: string, fix: string]>;

export type DeviationKind = keyof typeof DEVIATIONS;

/** Stray text gets warnings of its own, which quote it. */
const UNANNOUNCED: DeviationKind[] = ["nonMessage"];

export interface Deviations {
  /** It grows while the server is used. */
  readonly all: readonly Deviation[];
  add(kind: DeviationKind): void;
  has(kind: DeviationKind): boolean;
}

export function createDeviations(label: string, onAdd?: (deviation: Deviation) => void): Deviations {
  const kinds = new Set<DeviationKind>();
  const all: Deviation[] = [];
  return {
    all,
    add(kind) {
      if (kinds.has(kind)) return;
      kinds.add(kind);
      const [does, fix] = DEVIATIONS[kind];
      const deviation = { message: `${label} ${does}.`, fix };
      all.push(deviation);
      onAdd?.(deviation);
      if (!UNANNOUNCED.includes(kind)) log("warn", `${label} ${does}.`);
    },
    has: (kind) => kinds.has(kind),
  };
}
