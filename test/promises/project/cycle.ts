const inputSchema = { type: "object", properties: { a: { $ref: "#/$defs/a" } }, $defs: { a: { $ref: "#/$defs/a" } } };

export default [{ name: "loop", inputSchema, execute: () => "" }];
