import { asOneFinding, type HostRule, nameOver, nameUnlike, rootCombinators, toolsOver, typeLists } from "./finders.ts";

export const CURSOR_RULES: HostRule[] = [
  {
    id: "cursor/name-length",
    severity: "error",
    summary: "Cursor flags a tool, and may drop it, when its name and the server's come to 60 characters.",
    fix: "Shorten the name, leaving room for the server's.",
    source: "https://github.com/ComposioHQ/composio/issues/2788",
    date: "2026-02-27",
    // The user names the server, so only a name that fails beside a single letter is sure to fail.
    find: nameOver(58),
  },
  {
    id: "cursor/name",
    severity: "warning",
    summary: "By one report, Cursor flags a name with a dot or other punctuation.",
    fix: 'Keep to letters, digits and "_".',
    source: "https://github.com/webstudio-is/webstudio/issues/5960",
    date: "2026-07-30",
    find: nameUnlike(/^[\w-]+$/),
  },
  {
    id: "cursor/name-underscores",
    severity: "warning",
    summary: 'By one report, Cursor lists a tool with "__" in its name but cannot call it.',
    fix: "Use single underscores.",
    source: "https://github.com/cursor/cursor/issues/3452",
    date: "2025-08-07",
    find: ({ name }) => (name.includes("__") ? [{ path: "/name" }] : []),
  },
  {
    id: "cursor/tool-count",
    severity: "warning",
    summary: "Cursor has warned at more than 80 tools; its present limit is unknown.",
    fix: "Offer fewer tools, or split the server.",
    source: "https://github.com/Snowflake-Labs/mcp/issues/77",
    date: "2025-09-02",
    findInList: toolsOver(80),
  },
  {
    id: "cursor/type-list",
    severity: "warning",
    summary: 'By one report, Cursor refuses valid arguments for a parameter with a list as its "type".',
    fix: "Use one type, and make the parameter optional in place of nullable.",
    source: "https://github.com/cursor/cursor/issues/3778",
    date: "2025-11-13",
    find: asOneFinding(typeLists),
  },
  {
    id: "cursor/root-combinator",
    severity: "warning",
    summary: "By one report, a combinator at the root fails the whole request in Cursor.",
    fix: "Merge the branches into one object, or move them under a property.",
    source: "https://github.com/code-yeongyu/senpi/issues/952",
    date: "2026-08-18",
    find: rootCombinators,
  },
];
