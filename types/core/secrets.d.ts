/**
 * Every secret that this process knows, and the one way to hide them. Whoever gets a secret has it learnt here; `log`,
 * `ToolpaneError`, reports and snapshots pass their text through here.
 *
 * There are two kinds. A credential belongs to whoever started toolpane, and is hidden from everyone. A marked value
 * belongs to one caller, who may see it again, and is hidden only from what is kept: logs, the error history and reports.
 */
import type { SchemaObject } from "../schema/types.ts";
export declare const CREDENTIAL_MASK = "***";
/** For a marked value, and for a credential in a definition: snapshots have been saved with it. */
export declare const REDACTED = "[redacted]";
/** Makes a text safe to show or to keep. */
export type Hide = (text: string) => string;
export declare function isSecretName(name: string): boolean;
/** A credential, such as a token. `isGuess` is for a value that only its length gives away. */
export declare function learnSecret(value: string | undefined, isGuess?: boolean): void;
/** A cookie that a server has set. `key` tells it from all others, and stays the same when its value changes. */
export declare function learnCookie(key: string, name: string, quoted: string): void;
/** The credentials in the words of a command, or in a URL: passwords, and values under a secret's name. */
export declare function learnWords(words: readonly string[]): void;
/** Variables, or any other values by name. One under a plain name may still be a URL with a password. */
export declare function learnVariables(variables: Readonly<Record<string, string | undefined>>): void;
export declare function learnHeaders(headers: Readonly<Record<string, string>>): void;
/** A URL that we send requests to. Any long part of it may be its key. */
export declare function learnUrl(text: string): void;
/** A URL that is safe to show: no user, password, query or key. */
export declare function labelOfUrl(url: string | URL): string;
/** Adds to `marked` each string and number in the parts of `value` that its schema marks, or that a `_secret_` key has. */
export declare function learnMarked(schema: SchemaObject | undefined, value: unknown, marked: Set<string>): void;
/** For what a caller is told. Hiding other callers' marked values there would tell them that a guess was right. */
export declare function hideCredentials(text: string): string;
/** For what is kept. `marked` are the values of the call that the text is about, the short ones too. */
export declare function hideSecrets(text: string, marked?: Iterable<string>): string;
/** For what one caller among several is shown of their own calls. */
export declare function hideOwnSecrets(text: string, marked?: Iterable<string>): string;
/** For a tool's definition and what quotes one, where an ordinary word must stay. */
export declare function hideInDefinition(text: string): string;
/** For one line of the user's source code, which may spell out a secret that nothing has told us of. */
export declare function hideInCode(line: string): string;
/** A copy of a JSON value with `hide` applied to each string and key. What is nested too deeply is left out. */
export declare function hideInJson(value: unknown, hide?: Hide, depth?: number): unknown;
/** The start of someone else's text, on one line. Credentials go first, so that the cut leaves no part of one. */
export declare function excerptOf(text: string): string;
/** Compares digests in constant time, so that not even a secret's length leaks. */
export declare function isSameSecret(a: string, b: string): boolean;
