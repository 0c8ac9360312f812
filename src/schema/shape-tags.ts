/** The properties by which a union's branches are told apart. */
import { equalJson, objectOr } from "./json.ts";
import { type Shape, shapeOf } from "./shape.ts";
import type { Schema } from "./types.ts";

export type Tag = [name: string, value: unknown];

function valuesOf(root: Schema, { properties }: Shape, name: unknown): unknown[] {
  const node = properties.find((property) => property.name === name)?.node ?? true;
  return shapeOf(root, node).choices.map(({ value }) => value);
}

/**
 * What a value must hold to be of this branch, required or not: the property that OpenAPI's `discriminator` names, else
 * each constant for which another branch lists other values, else the first constant string that some branch lacks.
 * A constant that all branches share, or a switch such as `force: true`, tells nothing apart and is left to the user.
 */
export function tagsOf(root: Schema, branch: Shape): Tag[] {
  const { propertyName, value } = objectOr(branch.keywords.discriminator);
  const listed = valuesOf(root, branch, propertyName);
  const named = listed.length === 0 || listed.includes(value) ? value : listed[0];
  if (branch.kind === "object" && typeof propertyName === "string" && named !== undefined)
    return [[propertyName, named]];
  const { siblings = [] } = branch;
  const contested: Tag[] = [];
  const own: Tag[] = [];
  for (const { name } of branch.properties) {
    const values = valuesOf(root, branch, name);
    if (values.length !== 1) continue;
    const differs = (node: Schema, mustList: boolean): boolean => {
      const others = valuesOf(root, shapeOf(root, node), name);
      return others.length > 0 ? !equalJson(others, values) : !mustList;
    };
    if (siblings.some((node) => differs(node, true))) contested.push([name, values[0]]);
    else if (typeof values[0] === "string" && siblings.some((node) => differs(node, false)))
      own.push([name, values[0]]);
  }
  return contested.length > 0 ? contested : own.slice(0, 1);
}
