/** `call --skill NAME`. A file is printed only once it is what the skill's entry says that it is. */
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import { decodePercents, didYouMean } from "../../core/text.ts";
import { filesOf, findMismatch, type SkillFile } from "../../runtime/requests/skills.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { keyOf, listOffered } from "../session/offers.ts";
import type { OpenTool } from "./open.ts";
import { isMissing, notFound, readTextArguments, sendRequest } from "./request.ts";
import { contentsOf, printResource, toMedia } from "./resource.ts";

const MAIN_FILE = "SKILL.md";
const URI = /^[a-z][a-z\d+.-]*:/i;

/** With its last slash. */
function folderOf(skill: JsonObject): string {
  return String(skill.uri).replace(/[^/]*$/, "");
}

/** A list may be partial, so each folder above the URI is asked for as a skill, the nearest first. */
async function findByUri(open: OpenTool, skills: readonly JsonObject[], given: string): Promise<SkillFile | undefined> {
  const parts = given.replace(/\/$/, "").split("/");
  for (let length = parts.length; length > 0 && !/^$|:$/.test(parts[length - 1] as string); length--) {
    if (parts[length - 1] === MAIN_FILE) continue;
    const main = [...parts.slice(0, length), MAIN_FILE].join("/");
    const uri = length === parts.length ? main : given;
    const listed = skills.find((skill) => skill.uri === main || filesOf(skill).some((file) => file.uri === given));
    if (listed) return { skill: listed, uri: listed.uri === main ? uri : given };
    const { skill } = await sendRequest(open, "skills/get", { uri: main }).catch((error) =>
      isMissing(error) ? { skill: undefined } : Promise.reject(error),
    );
    if (isObject(skill)) return { skill, uri };
  }
  return undefined;
}

function findByName(skills: readonly JsonObject[], given: string): SkillFile | undefined {
  const [name, ...rest] = given.split("/");
  const named = skills.filter((skill) => keyOf("skills", skill) === name);
  const [skill, other] = named;
  if (other) {
    const uris = named.map(({ uri }) => `\n  ${excerptOf(String(uri))}`).join("");
    throw new ToolpaneError("usage", `Several skills are named ${name}. Give the URI of one:${uris}`);
  }
  if (!skill) return undefined;
  const path = rest.join("/");
  const uri = path ? folderOf(skill) + path : String(skill.uri);
  const listed = filesOf(skill).find((file) => decodePercents(String(file.uri)) === uri);
  return { skill, uri: String(listed?.uri ?? uri) };
}

export async function readSkill(open: OpenTool): Promise<number> {
  const given = open.invocation.operands[0] as string;
  await readTextArguments(open);
  const skills = await listOffered(open.runtime, "skills");
  const isUri = URI.test(given);
  const found = isUri ? await findByUri(open, skills, given) : findByName(skills, given);
  if (!found) {
    const known = skills.map((skill) => (isUri ? String(skill.uri) : keyOf("skills", skill)));
    throw notFound("skill", isUri ? given : (given.split("/")[0] as string), known);
  }
  const { skill, uri } = found;
  const name = keyOf("skills", skill);
  if (skill.resources !== "dynamic" && !filesOf(skill).some((file) => file.uri === uri)) {
    const paths = filesOf(skill).map((file) => String(file.uri).replace(folderOf(skill), ""));
    const path = uri.replace(folderOf(skill), "");
    const hint = didYouMean(path, paths) || ` It has ${excerptOf(paths.join(", ")) || "none"}.`;
    throw new ToolpaneError("not_found", `The skill ${name} lists no file ${path}.${hint}`);
  }
  const result = await sendRequest(open, "resources/read", { uri });
  const contents = contentsOf(result, uri);
  const part = contents.find((each) => each.uri === uri) ?? contents[0];
  const mismatch = part ? await findMismatch(found, toMedia(part).bytes) : "it came without contents";
  if (mismatch) {
    const message = `${uri} is not what the skill ${name} lists: ${mismatch}. call --resource reads it unchecked.`;
    throw new ToolpaneError("failed", message);
  }
  if (skill.resources === "dynamic")
    log("warn", `The skill ${name} is dynamic, so there is no digest to check ${uri} by.`);
  await printResource(open, uri, { ...result, contents: [part] });
  return 0;
}
