import { expect, test } from "bun:test";
import { diffTools } from "../../src/check/diff/index.ts";
import { isValid } from "../support/diff-trial.ts";
import { readToolLists } from "../support/shared.ts";

const releases = readToolLists("history");
const schemaOf = (release, name) => release.tools.find((tool) => tool.name === name).inputSchema;

/** Model-labelled from the definitions: tools removed and added, and each other break below `/inputSchema/properties/`. */
const EXPECTED = [
  [22, 4, ["assign_copilot_to_issue issue_number"]],
  [0, 22, ["create_issue assignees", "create_issue labels", "create_issue milestone", "create_issue type"]],
  [0, 5, ["get_commit include_diff"]],
  [
    0,
    10,
    [
      "add_issue_comment body/minLength",
      "add_reply_to_pull_request_comment commentId/minimum",
      "issue_write type/anyOf/0/minLength",
      "projects_write updated_field",
      "set_issue_fields fields/items/properties/confidence/enum",
      "update_issue_labels labels/items/oneOf/1/properties/confidence/enum",
      "update_issue_type confidence/enum",
      "update_issue_type issue_type/anyOf/0/minLength",
    ],
  ],
];

test.each(EXPECTED.map((expected, n) => [releases[n + 1].name, n, ...expected]))(
  "%s",
  (_, n, removed, added, breaks) => {
    const changes = diffTools(releases[n].tools, releases[n + 1].tools);
    const whole = (verdict) => changes.filter((change) => change.path === "" && change.verdict === verdict).length;
    expect([whole("breaking"), whole("compatible")]).toEqual([removed, added]);
    const doubtful = changes.filter(({ path, verdict }) => path !== "" && verdict !== "compatible");
    expect(
      doubtful.map(({ verdict, tool, path }) => `${verdict} ${tool} ${path.replace("/inputSchema/properties/", "")}`),
    ).toEqual(breaks.map((line) => `breaking ${line}`));
  },
);

test("between any two releases, either way, a break has a true witness unless something was removed", () => {
  let witnesses = 0;
  const renames = new Set();
  for (const before of releases) {
    for (const after of releases) {
      for (const { tool, verdict, path, message, witness, renamed } of diffTools(before.tools, after.tools)) {
        if (renamed) renames.add([tool, ...[renamed.from, renamed.to].sort()].join(" "));
        if (verdict !== "breaking" || !path.startsWith("/inputSchema")) continue;
        if (witness === undefined) expect(message).toMatch(/was (removed|renamed)/);
        else expect([before, after].map((release) => isValid(schemaOf(release, tool), witness))).toEqual([true, false]);
        witnesses += Number(witness !== undefined);
      }
    }
  }
  expect(witnesses).toBeGreaterThan(50);
  expect([...renames]).toEqual(["assign_copilot_to_issue issueNumber issue_number"]);
});
