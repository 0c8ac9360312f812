/** `init --skills`: our Agent Skills, in the folders where coding agents look for a project's. */
import { createHash } from "node:crypto";
import analyze from "../../../skills/toolpane-analyze/SKILL.md" with { type: "text" };
import design from "../../../skills/toolpane-design/SKILL.md" with { type: "text" };
import fix from "../../../skills/toolpane-fix/SKILL.md" with { type: "text" };
import port from "../../../skills/toolpane-port/SKILL.md" with { type: "text" };
import review from "../../../skills/toolpane-review/SKILL.md" with { type: "text" };
import split from "../../../skills/toolpane-split/SKILL.md" with { type: "text" };
import { createFile, readText, writeAtomically } from "../../core/files.ts";

const SKILLS = { review, fix, port, analyze, split, design };

/** Claude Code reads only the second, and Codex and Gemini CLI only the first. */
const FOLDERS = [".agents/skills", ".claude/skills"];

/** The end of the frontmatter. A file holds the digest of the rest of itself, so any release can tell an edit. */
const STAMP = /^metadata:\n {2}toolpane-digest: "[\da-f]+"\n(?=---\n)/m;

/** A checkout may have changed the line endings. */
function toUnixLines(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

export function stampSkill(text: string): string {
  const digest = createHash("sha256").update(text).digest("hex").slice(0, 16);
  return text.replace("\n---\n", `\nmetadata:\n  toolpane-digest: "${digest}"\n---\n`);
}

function readSkill(path: string): string | undefined {
  try {
    return toUnixLines(readText(path, "failed"));
  } catch {
    // Whatever it is, we did not write it.
    return undefined;
  }
}

function writeSkill(path: string, text: string): string {
  if (createFile(path, text)) return `Wrote ${path}.`;
  const old = readSkill(path);
  if (old === text) return `Kept ${path}, which is up to date.`;
  if (old === undefined || !STAMP.test(old) || stampSkill(old.replace(STAMP, "")) !== old)
    return `Kept ${path}, which was edited. Delete it to get this release's.`;
  writeAtomically(path, text);
  return `Updated ${path}.`;
}

/** Gives a line for each file, as it is done. */
export function* writeSkills(): Generator<string> {
  for (const folder of FOLDERS) {
    for (const [name, text] of Object.entries(SKILLS))
      yield writeSkill(`${folder}/toolpane-${name}/SKILL.md`, stampSkill(toUnixLines(text)));
  }
}
