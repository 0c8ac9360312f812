import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { stringifyJson } from "../../schema/json.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import { branchLabels, describeBounds, typeName } from "../../schema/shape-text.ts";
import type { Schema } from "../../schema/types.ts";
import { Markdown } from "../markdown/markdown.tsx";
import "./table.css";

/** A top-level parameter starts open if it has no more members than this. All else opens on demand. */
const MAX_OPEN_MEMBERS = 8;

/** A list of every time zone would bury the table. The raw schema has them all. */
const MAX_CHOICES = 30;

interface Param {
  name: string;
  shape: Shape;
  required?: boolean;
  /** The name is ours, as for a branch or an item, and not a key to send. */
  unnamed?: boolean;
}

/** The rows under a shape. A list of objects shows their properties directly, with no row for the item between. */
function membersOf(root: Schema, shape: Shape): Param[] {
  const unnamed = (name: string, node: Schema): Param => ({ name, shape: shapeOf(root, node), unnamed: true });
  if (shape.kind === "union") {
    const branches = shape.branches.map((node) => shapeOf(root, node));
    const labels = branchLabels(root, branches);
    const members = shape.branches.map((node, index) =>
      unnamed(`${index > 0 ? "or" : "either"} ${labels[index]}`, node),
    );
    return branches.some(hasDetails) ? members : [];
  }
  if (shape.kind === "object") {
    const members = shape.properties.map(({ node, ...rest }): Param => ({ ...rest, shape: shapeOf(root, node) }));
    const other = unnamed("any other key", shape.additional ?? true);
    members.sort((a, b) => Number(b.required) - Number(a.required));
    return other.shape.kind === "any" ? members : [...members, other];
  }
  if (shape.kind !== "array" && shape.kind !== "tuple") return [];
  const positions = shape.prefixItems.map((node, index) => unnamed(`item ${index}`, node));
  const item = unnamed(positions.length > 0 ? "later items" : "each item", shape.items);
  if (positions.length > 0) return item.shape.kind === "any" ? positions : [...positions, item];
  if (item.shape.kind === "object" && !item.shape.description) return membersOf(root, item.shape);
  return hasDetails(item.shape) ? [item] : [];
}

/** Whether a row for this shape would say more than the name of its type. */
function hasDetails(shape: Shape): boolean {
  const plain = ["string", "number", "integer", "boolean", "any"].includes(shape.kind);
  return !plain || shape.description !== undefined || describeBounds(shape).length > 0;
}

function Details({ shape }: { shape: Shape }): JSX.Element {
  const { description, choices } = shape;
  const bounds = describeBounds(shape);
  return (
    <td>
      {description && <Markdown text={description} />}
      {choices.length > 0 && (
        <p class="param-facts">
          {choices.length > 1 ? "One of" : "Always"}
          {choices
            .slice(0, MAX_CHOICES)
            .map(({ value }, index) => [" ", <code key={index}>{stringifyJson(value)}</code>])}
          {choices.length > MAX_CHOICES && ` and ${choices.length - MAX_CHOICES} more`}
        </p>
      )}
      {shape.default !== undefined && (
        <p class="param-facts">
          Default <code>{stringifyJson(shape.default)}</code>
        </p>
      )}
      {bounds.length > 0 && <p class="param-facts">{bounds.join(" · ")}</p>}
    </td>
  );
}

function ParamRows({ root, param, above }: { root: Schema; param: Param; above: Shape[] }): JSX.Element {
  const { name, shape, required, unnamed } = param;
  const members = membersOf(root, shape);
  const recursive = members.some((member) => member.shape === shape || above.includes(member.shape));
  const [open, setOpen] = useState(above.length === 0 && members.length <= MAX_OPEN_MEMBERS && !recursive);
  const label = <span class={unnamed ? "muted" : "param-name"}>{name}</span>;
  return (
    <>
      <tr>
        <th scope="row">
          <div>
            {above.map((_, level) => (
              <i key={level} />
            ))}
            {members.length > 0 ? (
              <button type="button" aria-expanded={open} onClick={() => setOpen(!open)}>
                {label}
              </button>
            ) : (
              label
            )}
          </div>
        </th>
        <td class="param-type">
          {typeName(root, shape)}
          {required && [" ", <b key="required">required</b>]}
        </td>
        <Details shape={shape} />
      </tr>
      {open &&
        members.map((member) => <ParamRows key={member.name} root={root} param={member} above={[...above, shape]} />)}
    </>
  );
}

/** An input or output schema as a table: a row for each parameter, with nested ones below it. */
export function ParamTable({ schema }: { schema: Schema }): JSX.Element {
  const shape = shapeOf(schema);
  const members = shape.kind === "object" || shape.kind === "union" ? membersOf(schema, shape) : [];
  if (shape.kind === "object" && members.length === 0) return <p class="muted">No parameters are declared.</p>;
  const params = members.length > 0 ? members : [{ name: "the whole value", shape, unnamed: true }];
  return (
    <div class="params">
      <table>
        <thead>
          <tr>
            <th>Name</th>
            <th>Type</th>
            <th>Description</th>
          </tr>
        </thead>
        <tbody>
          {params.map((param) => (
            <ParamRows key={param.name} root={schema} param={param} above={[]} />
          ))}
        </tbody>
      </table>
    </div>
  );
}
