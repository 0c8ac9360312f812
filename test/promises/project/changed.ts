import tools from "./tools.ts";

const [add, ...others] = tools;
const { description: _, ...undescribed } = add;

/** `math.add` loses its description, and refuses what it took. */
export default [{ ...undescribed, inputSchema: { ...add.inputSchema, required: ["a", "b", "c"] } }, ...others];
