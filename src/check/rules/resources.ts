/** The rules that read resources: the views that tools name, and the files of skills. No tool is called. */

import { APP_MIME_TYPE } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_CHECK_READS } from "../../core/limits.ts";
import { rpcErrorOf } from "../../core/result.ts";
import type { Source } from "../../core/source.ts";
import { type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { getPointer } from "../../schema/pointer.ts";
import type { Contract } from "../contract.ts";
import { quote } from "../quote.ts";
import { type CheckFinding, subjectOf } from "../subjects.ts";
import { labelOf } from "../view.ts";
import { toSubjectFinding } from "./server.ts";
import { DIGEST } from "./skills.ts";
import { type RuleFinding, toFinding } from "./table.ts";

/** The second is deprecated. */
const VIEW_PATHS = ["/_meta/ui/resourceUri", "/_meta/ui~1resourceUri"];

/** Resource not found, as each protocol version has it, and method not found. */
const ABSENT_CODES: unknown[] = [-32002, -32602, -32601];

/** Servers that throw a plain error give it another code. */
const ABSENT_WORDS = /not found|unknown resource|no such|ENOENT/i;

/** A resource's content, or why the server has none. Nothing if that could not be learnt. */
type Read = (uri: string) => Promise<JsonObject | string | undefined>;

/** `onSkip` hears why a resource was not read. After a failure that may take as long again, no more are. */
function createReader(source: Source, onSkip: (reason: string) => void): Read {
  let reads = 0;
  let hasStopped = false;
  return async (uri) => {
    if (!source.request || !source.info.offers?.resources) return "The server offers no resources.";
    if (hasStopped) return undefined;
    if (++reads > MAX_CHECK_READS) return void onSkip(`Only the first ${MAX_CHECK_READS} are read.`);
    try {
      const { contents } = await source.request("resources/read", { uri });
      const all = Array.isArray(contents) ? contents.map(objectOr) : [];
      const filled = all.filter(({ text, blob }) => typeof (text ?? blob) === "string");
      return filled.find((content) => content.uri === uri) ?? filled[0] ?? "The server answered with no content.";
    } catch (error) {
      if (!(error instanceof ToolpaneError) || error.code === "cancelled") throw error;
      const refusal = rpcErrorOf(error);
      if (refusal && (ABSENT_CODES.includes(refusal.code) || ABSENT_WORDS.test(stringOr(refusal.message) ?? "")))
        return error.message;
      hasStopped = !refusal;
      return void onSkip(error.message);
    }
  };
}

async function findViewFault(uri: string, read: Read): Promise<Pick<RuleFinding, "message" | "fix"> | undefined> {
  if (!uri.startsWith("ui://")) {
    return { message: `A view's URI starts with ui://, and this is ${quote(uri)}.`, fix: "Serve it as ui://NAME." };
  }
  const view = await read(uri);
  if (typeof view === "string") {
    return {
      message: `The view ${quote(uri)} cannot be read. ${view}`,
      fix: "Register that resource, or correct the URI.",
    };
  }
  if (!view || stringOr(view.mimeType)?.replace(/[ "]/g, "").toLowerCase() === APP_MIME_TYPE) return undefined;
  const message = `The view ${quote(uri)} has the mime type ${quote(view.mimeType)}, so a host will not show it.`;
  return { message, fix: `Serve it as ${APP_MIME_TYPE}.` };
}

async function checkViews({ listing }: Contract, read: Read): Promise<CheckFinding[]> {
  const faults = new Map<string, ReturnType<typeof findViewFault>>();
  const findings: CheckFinding[] = [];
  for (const [index, { definition }] of listing.tools.entries()) {
    const path = VIEW_PATHS.find((one) => typeof getPointer(definition, one) === "string");
    if (!path) continue;
    const fault = await faults.getOrInsertComputed(getPointer(definition, path) as string, (uri) =>
      findViewFault(uri, read),
    );
    if (fault) findings.push(toFinding(labelOf(definition, index), { rule: "view-missing", path, ...fault }));
  }
  return findings;
}

async function checkFile(
  { uri, digest, size }: JsonObject,
  path: string,
  read: Read,
): Promise<RuleFinding | undefined> {
  // An entry that is malformed has its finding already.
  if (typeof uri !== "string" || !DIGEST.test(stringOr(digest) ?? "")) return undefined;
  const rule = "skill-files";
  const content = await read(uri);
  if (content === undefined) return undefined;
  if (typeof content === "string") {
    const message = `The file ${quote(uri)} cannot be read. ${content}`;
    return { rule, path: `${path}/uri`, message, fix: "Serve it, or take it off the list." };
  }
  const { text, blob } = content;
  const bytes = typeof text === "string" ? Buffer.from(text) : Buffer.from(blob as string, "base64");
  const isOther = digest !== `sha256:${Bun.SHA256.hash(bytes, "hex")}`;
  if (!isOther && (typeof size !== "number" || size === bytes.length)) return undefined;
  const field = isOther ? "digest" : "size";
  const message = `The file ${quote(uri)} does not have this ${field}, so a host will refuse it.`;
  return { rule, path: `${path}/${field}`, message, fix: "Compute both from the bytes that resources/read gives." };
}

async function checkSkills({ parts: { skills = [] } }: Contract, read: Read): Promise<CheckFinding[]> {
  const files = skills.flatMap((skill, position) => {
    const { uri, resources } = objectOr(skill);
    const subject = subjectOf("skills", skill, position);
    const own = Array.isArray(resources) ? resources.map(objectOr) : [];
    return own.map((file, index) => ({ subject, file, path: `/resources/${index}`, isMain: file.uri === uri }));
  });
  const findings: CheckFinding[] = [];
  // Each SKILL.md comes first, in case there are more files than are read.
  for (const { subject, file, path } of files.sort((a, b) => Number(b.isMain) - Number(a.isMain))) {
    const finding = await checkFile(file, path, read);
    if (finding) findings.push(toSubjectFinding(subject, finding));
  }
  return findings;
}

/** Only a running server can be asked. A saved list has no resources, and a module's may be served by its host. */
export async function checkResources(source: Source, contract: Contract): Promise<CheckFinding[]> {
  if (!contract.declared || contract.savedIn !== undefined) return [];
  let skipped: string | undefined;
  const read = createReader(source, (reason) => {
    skipped ??= reason;
  });
  const findings = await checkViews(contract, read);
  if (source.info.offers?.resources) findings.push(...(await checkSkills(contract, read)));
  if (skipped === undefined) return findings;
  const message = `Not every view and skill file was checked. ${skipped}`;
  const fix = "If the server guards its resources, give toolpane a login.";
  return [...findings, toFinding("", { rule: "not-checked", path: "", message, fix })];
}
