/** What is well formed, and still serves a model or a user badly. */
import { isObject } from "../../schema/json.ts";
import type { ToolView } from "../view.ts";
import type { Flaw } from "./table.ts";

const ADVISED_NAME = /^[\w.-]{1,128}$/;

export function findIllAdvised({ raw, name, fields: { description, annotations } }: ToolView): Flaw[] {
  const flaws: Flaw[] = [];
  if (name !== "" && !ADVISED_NAME.test(name)) {
    flaws.push({
      rule: "name-advice",
      path: "/name",
      message: 'MCP advises names of up to 128 letters, digits, "_", "-" and ".".',
      fix: 'Rename the tool, and keep the readable form as its "title".',
    });
  }
  if (isObject(raw) && (description === undefined || (typeof description === "string" && description.trim() === ""))) {
    flaws.push({
      rule: "description-missing",
      path: "/description",
      message: "The tool has no description, so a model has only its name to go by.",
      fix: "Say what it does and when to use it.",
    });
  }
  if (isObject(annotations) && annotations.readOnlyHint === true && annotations.destructiveHint === true) {
    flaws.push({
      rule: "annotations-contradictory",
      path: "/annotations/destructiveHint",
      message: "The tool is marked both read-only and destructive.",
      fix: 'Set "destructiveHint" to false if it only reads, and else "readOnlyHint".',
    });
  }
  return flaws;
}
