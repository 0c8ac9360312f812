/** MCP Apps in the HTTP API, as the server writes it and the page reads it. */
import type { JsonObject } from "../schema/json.ts";

/** `POST /apps/view`: all that the page needs to run a tool's view. */
export interface AppView {
  uri: string;
  html: string;
  /** The path and query of the frame that holds the view. */
  frame: string;
  /** The view's Content Security Policy, as in the frame's header. */
  policy: string;
  /** The frame's `allow` attribute. */
  allow: string;
  border: boolean;
  /** What the view may reach and use, in words. */
  granted: string[];
  /** What it declared and does not get, each with the reason. */
  refused: string[];
  /** The answer to `ui/initialize`, but for what only the browser knows. */
  greeting: JsonObject & { hostContext: JsonObject };
}
