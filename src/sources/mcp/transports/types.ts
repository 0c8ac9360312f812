import type { ToolpaneError } from "../../../core/errors.ts";
import type { JsonObject } from "../../../schema/json.ts";
import type { Deviations } from "../deviations.ts";
import type { Message } from "../protocol.ts";

/** The side of the client that a transport reports to. */
export interface Receiver {
  readonly label: string;
  readonly deviations: Deviations;
  /** `related` is the id of our request, where the transport knows that the message belongs to it. */
  receive(message: unknown, related?: number): void;
  /** Text that came where a message should have. */
  reportNonMessage(text: string, related?: number): void;
  /** A whole message whose line has not been ended. */
  reportUnfinished(message: JsonObject): void;
  /** The server cannot be reached, but its session may live on. Without an error: it is back. */
  reportOutage(error?: ToolpaneError): void;
  isWaiting(id: number): boolean;
  /** The server is gone, and no request will get its answer. */
  lose(error: ToolpaneError): void;
  /** The server may be gone. Requests in flight can still finish, and new ones need a new connection. */
  retire(error: ToolpaneError): void;
}

export interface Transport {
  readonly name: "stdio" | "http" | "sse" | "memory";
  /** Resolves when a server that is still starting begins to read. Without it, it is taken to read from the start. */
  readonly reading?: Promise<unknown>;
  /** A failure concerns this one message. Only Streamable HTTP uses `headers`. */
  send(message: Message, headers?: Record<string, string>): Promise<unknown> | undefined;
  /** We no longer wait for this request. */
  abandon?(id: number): void;
  /** Hears the protocol version, once it is agreed. */
  onHandshake?(version: string): void;
  /** Opens the stream on which a legacy server speaks unasked, where that needs opening. */
  listen?(): Promise<void>;
  /** What might explain a missing answer, as sentences to end a message with. */
  explainSilence?(id: number): string;
  close(): Promise<void>;
}

export type OpenTransport = (receiver: Receiver) => Transport;

/** Ties a transport to something else, such as the process of the server behind it. */
export type Wrap = (open: OpenTransport) => OpenTransport;
