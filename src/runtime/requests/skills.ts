/** Whether a skill's file is what the skill's entry says that it is. */
import type { SkillVerdict } from "../../core/api.ts";
import { parseYamlText } from "../../core/data.ts";
import { messageOf } from "../../core/errors.ts";
import { excerptOf } from "../../core/secrets.ts";
import { countOf } from "../../core/text.ts";
import { equalJson, isObject, type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";

const FRONTMATTER = /^\ufeff?---[ \t]*\r?\n(.*?)^---[ \t]*$/ms;

export interface SkillFile {
  skill: JsonObject;
  uri: string;
}

export function filesOf({ resources }: JsonObject): JsonObject[] {
  return Array.isArray(resources) ? resources.filter(isObject) : [];
}

export async function findMismatch({ skill, uri }: SkillFile, bytes: Uint8Array): Promise<string | undefined> {
  const file = filesOf(skill).find((each) => each.uri === uri);
  const digest = `sha256:${Bun.SHA256.hash(bytes, "hex")}`;
  if (file && file.size !== bytes.length)
    return `it has ${countOf(bytes.length, "byte")}, not ${excerptOf(stringifyJson(file.size ?? null))}`;
  if (file && file.digest !== digest) return `its digest is ${digest}, not ${excerptOf(String(file.digest))}`;
  if (uri !== skill.uri) return undefined;
  const yaml = FRONTMATTER.exec(Buffer.from(bytes).toString());
  const frontmatter = yaml?.index === 0 && (await parseYamlText(yaml[1] as string, uri, "failed"));
  return equalJson(frontmatter, objectOr(skill.frontmatter)) ? undefined : "its frontmatter is another";
}

/** The same for an answer to `resources/read`, which is shown whatever the verdict. */
export async function judgeSkillFile(file: SkillFile, { contents }: JsonObject): Promise<SkillVerdict> {
  const { skill, uri } = file;
  const parts = Array.isArray(contents) ? contents.filter(isObject) : [];
  const { text, blob } = parts.find((part) => part.uri === uri) ?? parts[0] ?? {};
  const bytes = typeof text === "string" ? Buffer.from(text) : typeof blob === "string" && Buffer.from(blob, "base64");
  const reason = bytes ? await findMismatch(file, bytes).catch(messageOf) : "it came without contents";
  if (reason) return { state: "mismatch", reason };
  if (skill.resources === "dynamic") return { state: "dynamic" };
  const isListed = filesOf(skill).some((each) => each.uri === uri);
  return isListed ? { state: "verified" } : { state: "mismatch", reason: "the skill lists no such file" };
}
