/** A sound tool, with these fields on top. */
export function tool(fields = {}) {
  const inputSchema = { type: "object", properties: {}, additionalProperties: false };
  return { name: "t", description: "Does it.", inputSchema, ...fields };
}

/** A sound tool with these keywords on top of its closed, empty input schema. */
export function withRoot(keywords) {
  return tool({ inputSchema: { ...tool().inputSchema, ...keywords } });
}

/** A sound tool whose one required argument, `a`, has this schema. */
export function withProperty(schema, root = {}) {
  return withRoot({ properties: { a: schema }, required: ["a"], ...root });
}

export const A = "/inputSchema/properties/a";
export const DRAFT_07 = "http://json-schema.org/draft-07/schema#";
