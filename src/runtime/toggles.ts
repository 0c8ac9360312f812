/** The tools that are switched off, and the file that keeps them over a restart. */
import { messageOf, ToolpaneError } from "../core/errors.ts";
import { readText, writeAtomically } from "../core/files.ts";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../schema/json.ts";

const FORMAT_VERSION = 1;

export const TOGGLE_TOOL = "system.control.toggle_feature";

/** By name, so that a reload leaves them as they are. */
export interface Toggles {
  isDisabled(name: string): boolean;
  /** Throws, and changes nothing, if the file cannot be read or written. */
  set(name: string, isEnabled: boolean): void;
}

type Stored = JsonObject & { disabled: string[] };

/** Gives nothing if there is no file yet. A broken one must not pass for that, which would switch every tool on. */
function readStored(file: string): Stored | undefined {
  const broken = (reason: string): ToolpaneError =>
    new ToolpaneError(
      "bad_config",
      `The toggles file ${file} ${reason}. Correct it, or delete it to enable every tool.`,
    );
  let stored: unknown;
  try {
    stored = parseJson(readText(file, "bad_config"));
  } catch (error) {
    if (!(error instanceof ToolpaneError)) throw broken(`is not JSON (${messageOf(error)})`);
    if (Object(error.cause).code === "ENOENT") return undefined;
    throw error;
  }
  if (!isObject(stored) || !Number.isInteger(stored.version)) throw broken(`needs "version": ${FORMAT_VERSION}`);
  if (stored.version !== FORMAT_VERSION) {
    const message = `The toggles file ${file} has version ${stored.version}, and this toolpane reads ${FORMAT_VERSION}. Update toolpane.`;
    throw new ToolpaneError("bad_config", message);
  }
  const { disabled } = stored;
  if (!Array.isArray(disabled) || !disabled.every((name) => typeof name === "string"))
    throw broken('needs "disabled": a list of tool names');
  return { ...stored, disabled };
}

export function createToggles(file: string | undefined): Toggles {
  const read = (): Stored | undefined => (file === undefined ? undefined : readStored(file));
  let disabled = new Set(read()?.disabled);
  return {
    isDisabled: (name) => disabled.has(name) && name !== TOGGLE_TOOL,
    set(name, isEnabled) {
      // Read again, to keep what a person or another process has written since.
      const stored = read();
      const next = new Set(stored?.disabled ?? disabled);
      if (isEnabled) next.delete(name);
      else next.add(name);
      if (file !== undefined)
        writeAtomically(
          file,
          `${stringifyJson({ version: FORMAT_VERSION, ...stored, disabled: [...next].sort() }, 2)}\n`,
        );
      disabled = next;
    },
  };
}

export function requireEnabled(toggles: Toggles, name: string): void {
  if (toggles.isDisabled(name))
    throw new ToolpaneError("tool_disabled", `${name} is disabled. Enable it with ${TOGGLE_TOOL}.`);
}
