/** From arguments back to the words that give them, for examples. */
import { equalJson, type JsonObject, stringifyJson } from "../../schema/json.ts";
import type { Schema } from "../../schema/types.ts";
import { argumentTypeOf } from "./argument-type.ts";
import { buildArguments } from "./build.ts";
import { choiceText } from "./convert.ts";
import { listFields } from "./fields.ts";
import { readToolWords } from "./words.ts";

function parsesAs(schema: Schema, words: string[], expected: JsonObject): boolean {
  try {
    return equalJson(buildArguments(schema, readToolWords(schema, words).assignments, {}, false), expected);
  } catch {
    return false;
  }
}

/** Each property as a plain flag where that reads back as the same value, else in the exact form. */
export function formatArguments(schema: Schema, args: JsonObject): string[] {
  const fields = listFields(argumentTypeOf(schema));
  return Object.entries(args).flatMap(([name, value]) => {
    const { flag = `${name}=`, negation } = fields.find(({ path }) => path.length === 1 && path[0] === name) ?? {};
    const asSwitch = negation && typeof value === "boolean" && [value ? flag : negation];
    const text = choiceText(value);
    const words = asSwitch || (flag.endsWith("=") ? [flag + text] : [flag, text]);
    const printable = !/\p{Cc}|^--$/u.test(text);
    return printable && parsesAs(schema, words, { [name]: value }) ? words : `${name}:=${stringifyJson(value)}`;
  });
}
