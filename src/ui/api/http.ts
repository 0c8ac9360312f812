import { parseJson } from "../../schema/json.ts";
import { encodeSegment } from "../parts/format.ts";
import { createStore } from "../state/store.ts";
import { EVENT_STREAM, readEvents } from "./event-stream.ts";
import { applySettings } from "./settings.ts";

/** The server writes it at the top of the page's script. */
declare const executeEnabled: boolean;

/** With the origin, so that a path that starts with two slashes cannot name another host. */
export const BASE_URL = location.origin + location.pathname.replace(/\/$/, "");

/** What is typed in the auth bar. It is kept nowhere else. */
export const token = createStore("");

/** Something has asked for a token, such as a proxy that the server knows nothing of. */
export const wasUnauthorized = createStore(false);

/** Once false, it stays so until the page is loaded again. */
export const canExecute = createStore(executeEnabled);

export interface Answer {
  /** 0 when no answer came, or none that we can read. */
  status: number;
  /** Why the server refused, as in its `Toolpane-Error` header. */
  code?: string;
  body: unknown;
}

export interface Asking {
  /** Makes it a POST. */
  body?: string;
  signal?: AbortSignal;
  accept?: string;
}

export function toolPath(name: string): string {
  return `/tools/${encodeSegment(name)}`;
}

export function authorization(): string | undefined {
  const value = token.get().trim();
  if (value === "") return undefined;
  return /^Bearer\s/i.test(value) ? value : `Bearer ${value}`;
}

function send(path: string, { body, signal, accept = "application/json" }: Asking = {}): Promise<Response> {
  const headers: Record<string, string> = { Accept: accept };
  const credential = authorization();
  if (credential) headers.Authorization = credential;
  if (accept !== "application/json") headers["Toolpane-Answers"] = "form, url, sampling";
  if (body === undefined) return fetch(BASE_URL + path, { headers, signal });
  headers["Content-Type"] = "application/json";
  return fetch(BASE_URL + applySettings(path, headers), { method: "POST", headers, body, signal });
}

async function readAnswer(response: Response): Promise<Answer> {
  const { status, ok, headers } = response;
  const code = headers.get("Toolpane-Error") ?? undefined;
  if (status === 401) wasUnauthorized.set(true);
  const text = await response.text();
  try {
    return { status, code, body: parseJson(text || (ok ? "{}" : "")) };
  } catch {
    const error = `${response.url} answered ${status}, but not with JSON. Is a proxy in the way?`;
    return { status: ok ? 0 : status, code, body: { error } };
  }
}

/** The answer to use for a request that threw. */
function noAnswer(): Answer {
  const error = /[^\0-\xff]/.test(token.get())
    ? "The token has a character that a header cannot carry. Paste it again."
    : `The connection to ${location.host} failed. Is the server still running?`;
  return { status: 0, body: { error } };
}

/** Never throws: a failure is an answer too. */
export function ask(path: string, asking?: Asking): Promise<Answer> {
  return send(path, asking).then(readAnswer).catch(noAnswer);
}

/**
 * The same for a route that may answer with events, of which `size` is the characters. The answer is the `result`
 * event, so a stream that ends without one has failed.
 */
export async function askStream<Event extends { type: string }>(
  path: string,
  { body, signal }: Asking,
  onEvent: (event: Event, size: number) => void,
): Promise<Answer> {
  let answer: Answer | undefined;
  try {
    const response = await send(path, { body, signal, accept: EVENT_STREAM });
    if (!response.headers.get("Content-Type")?.startsWith(EVENT_STREAM)) return await readAnswer(response);
    await readEvents(response, (data) => {
      const event = parseJson(data) as Event & Answer;
      if (event.type === "result") answer = event;
      onEvent(event, data.length);
    });
  } catch {
    // The connection has failed, or the signal has aborted.
  }
  return answer ?? noAnswer();
}

/** Access rules, a refused approval and the origin guard also answer 403, and say so. */
export function isExecutionDisabled({ status, code = "execution_disabled" }: Answer): boolean {
  return status === 403 && code === "execution_disabled";
}

/** Takes every console off the page once the server says that it runs nothing. */
export function noteRefusal(answer: Answer): void {
  if (isExecutionDisabled(answer)) canExecute.set(false);
}
