import { getOwn, type JsonObject, stringifyJson, stringOr } from "./json.ts";

const EXPRESSION = /\{([+#./;?&]?)([^{}]*)\}/g;

/** What each operator of RFC 6570 puts before its values, and between them. */
const JOINTS: Record<string, [first: string, between: string]> = {
  "": ["", ","],
  "+": ["", ","],
  "#": ["#", ","],
  ".": [".", "."],
  "/": ["/", "/"],
  ";": [";", ";"],
  "?": ["?", "&"],
  "&": ["&", "&"],
};

function readVariables(list: string): { name: string; length?: number }[] {
  return list.split(",").map((variable) => {
    const [name = "", length] = variable.trim().replace(/\*$/, "").split(":");
    return { name, length: length ? Number(length) : undefined };
  });
}

function encode(text: string, keepsReserved: boolean): string {
  const unsafe = keepsReserved ? /%(?![\da-f]{2})|[^\w.~:/?#[\]@!$&'()*+,;=%-]/giu : /[^\w.~-]/gu;
  return text.replace(unsafe, (character) =>
    /[!'()*]/.test(character)
      ? `%${character.charCodeAt(0).toString(16).toUpperCase()}`
      : encodeURIComponent(character.toWellFormed()),
  );
}

/** A URI makes sense without its query, and seldom without another part. */
export function variablesOf(template: string): { name: string; required: boolean }[] {
  return [...template.matchAll(EXPRESSION)].flatMap(([, operator, list = ""]) =>
    readVariables(list).map(({ name }) => ({ name, required: operator !== "?" && operator !== "&" })),
  );
}

/** RFC 6570, for values that are text. */
export function expandTemplate(template: string, values: JsonObject): string {
  return template.replace(EXPRESSION, (_expression, operator: string, list: string) => {
    const [first, between] = JOINTS[operator] as [string, string];
    const parts = readVariables(list).flatMap(({ name, length }) => {
      const value = getOwn(values, name);
      if (value === undefined || value === null) return [];
      const text = encode(
        [...(stringOr(value) ?? stringifyJson(value))].slice(0, length).join(""),
        operator === "+" || operator === "#",
      );
      if (!/[;?&]/.test(operator)) return [text];
      return [operator === ";" && text === "" ? name : `${name}=${text}`];
    });
    return parts.length > 0 ? first + parts.join(between) : "";
  });
}
