/** A skill's entry, by the Agent Skills specification and MCP's skills extension. */
import { countOf, decodePercents, formatCount } from "../../core/text.ts";
import { isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { quote } from "../quote.ts";
import { type Fields, findBadFields, findRepeatedKeys } from "./fields.ts";
import type { RuleFinding } from "./table.ts";

const MAIN_FILE = "SKILL.md";
const NAME = /^(?=.{1,64}$)[a-z\d]+(-[a-z\d]+)*$/;
const MAX_LENGTHS = { description: 1024, compatibility: 500 };

export const DIGEST = /^sha256:[\da-f]{64}$/;

/** What the extension has every host take. */
const MOST = { files: 512, mebibytes: 16 };

const OPTIONAL: Fields = {
  license: "a text",
  compatibility: "a text",
  metadata: "an object",
  "allowed-tools": "a text",
};

function lintFrontmatter(frontmatter: JsonObject, folder: string | undefined): RuleFinding[] {
  const rule = "skill-frontmatter";
  const findings = findBadFields(
    rule,
    frontmatter,
    "/frontmatter",
    { name: "a text", description: "a text" },
    OPTIONAL,
  );
  const add = (keys: string[], message: string, fix: string): void => {
    findings.push({ rule, path: joinPointer("/frontmatter", ...keys), message, fix });
  };
  const name = stringOr(frontmatter.name);
  if (name && !NAME.test(name)) {
    const message = "A name is up to 64 lowercase letters and digits, with single hyphens between them.";
    add(["name"], message, "Rename the skill and its folder.");
  } else if (name && folder !== undefined && name !== folder) {
    add(["name"], `The name is ${quote(name)}, and its folder ${quote(folder)}.`, "Give both the same name.");
  }
  for (const [field, most] of Object.entries(MAX_LENGTHS)) {
    const { length } = [...(stringOr(frontmatter[field]) ?? "")];
    if (length <= most) continue;
    const message = `"${field}" has ${countOf(length, "character")}, and may have ${formatCount(most)}.`;
    add([field], message, `Move the details to the body of ${MAIN_FILE}.`);
  }
  for (const [key, value] of Object.entries(objectOr(frontmatter.metadata))) {
    if (typeof value !== "string")
      add(
        ["metadata", key],
        `Metadata holds only texts, and this is ${quote(value)}.`,
        "Write it as one text, in quotes.",
      );
  }
  return findings;
}

function isSize(size: unknown): size is number {
  return Number.isInteger(size) && (size as number) >= 0;
}

/** `base` is the skill's folder, with its slash, where the skill's own URI gives one. */
function lintFile(file: unknown, path: string, base: string | undefined): RuleFinding[] {
  const rule = "skill-files";
  const findings = findBadFields(rule, file, path, { uri: "a text" });
  if (!isObject(file)) return findings;
  const { uri, digest, size } = file;
  if (!DIGEST.test(stringOr(digest) ?? "")) {
    const message = `A digest is "sha256:" and 64 lowercase hex digits, and this is ${quote(digest)}.`;
    findings.push({ rule, path: `${path}/digest`, message, fix: "Give the SHA-256 of the file's bytes." });
  }
  if (!isSize(size)) {
    const message = `A size is a count of bytes, and this is ${quote(size)}.`;
    findings.push({ rule, path: `${path}/size`, message, fix: "Give the file's length in bytes." });
  }
  if (
    base &&
    uri &&
    typeof uri === "string" &&
    (!uri.startsWith(base) || decodePercents(uri).split("/").includes(".."))
  ) {
    const message = `${quote(uri)} is outside the skill's folder.`;
    findings.push({ rule, path: `${path}/uri`, message, fix: `Serve it under ${quote(base)}.` });
  }
  return findings;
}

function lintFiles(files: unknown, uri: string, base: string | undefined): RuleFinding[] {
  const [rule, path] = ["skill-files", "/resources"] as const;
  if (files === "dynamic") return [];
  if (!Array.isArray(files)) {
    const message = `"resources" must be a list or "dynamic", and is ${files === undefined ? "missing" : quote(files)}.`;
    return [{ rule, path, message, fix: 'List every file, with its "uri", "digest" and "size".' }];
  }
  const findings = files.flatMap((file, index) => lintFile(file, `${path}/${index}`, base));
  const uris = files.map((file) => stringOr(objectOr(file).uri) ?? "");
  for (const index of findRepeatedKeys(uris)) {
    findings.push({ rule, path: `${path}/${index}/uri`, message: "This file is listed twice.", fix: "List it once." });
  }
  if (base && !uris.includes(uri)) {
    findings.push({
      rule,
      path,
      message: `The files lack the skill's own ${MAIN_FILE}.`,
      fix: "List it with the others.",
    });
  }
  const bytes = files.reduce<number>((sum, file) => sum + (isSize(file?.size) ? file.size : 0), 0);
  if (files.length > MOST.files || bytes > MOST.mebibytes * 2 ** 20) {
    const message = `The skill has ${countOf(files.length, "file")} of ${countOf(bytes, "byte")}, and a host may refuse more than ${MOST.files} files or ${MOST.mebibytes} MiB.`;
    findings.push({ rule: "skill-size", path, message, fix: "Split it, or serve its data as resources of their own." });
  }
  return findings;
}

export function lintSkill(skill: unknown): RuleFinding[] {
  const findings = findBadFields("skill-malformed", skill, "", { uri: "a text", frontmatter: "an object" });
  if (!isObject(skill)) return findings;
  const uri = stringOr(skill.uri) ?? "";
  const base = uri.endsWith(`/${MAIN_FILE}`) ? uri.slice(0, -MAIN_FILE.length) : undefined;
  if (uri && !base) {
    const message = `A skill's URI is that of its ${MAIN_FILE}.`;
    findings.push({ rule: "skill-malformed", path: "/uri", message, fix: `Write it as skill://NAME/${MAIN_FILE}.` });
  }
  const folder = base?.split("/").at(-2);
  return [
    ...findings,
    ...(isObject(skill.frontmatter) ? lintFrontmatter(skill.frontmatter, folder) : []),
    ...lintFiles(skill.resources, uri, base),
  ];
}
