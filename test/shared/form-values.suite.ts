/** What the form makes up by itself, judged by the validator on the schemas of real servers. */
import { expect, test } from "bun:test";
import { canonicalJson, parseJson } from "../../src/schema/json.ts";
import { joinPointer } from "../../src/schema/pointer.ts";
import { shapeOf } from "../../src/schema/shape.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { branchesOf, rootBranches } from "../../src/ui/form/fit.ts";
import { skeletonOf } from "../../src/ui/form/prefill.ts";
import { useFormHost } from "../support/form.ts";
import { readToolLists } from "../support/shared.ts";

const form = useFormHost();
const tools = ["corpus", "more-tools"].flatMap((folder) => readToolLists(folder)).flatMap((list) => list.tools);

const isAt = (name) => (issue) => `${issue.path}/`.startsWith(`${joinPointer("", name)}/`);

test("a prefill has no error at an optional key, and leaves out no key that would have none", () => {
  const total = { kept: 0, leftOut: 0, mended: 0 };
  for (const { name: tool, inputSchema } of tools) {
    const validate = createValidator(inputSchema);
    const { properties } = rootBranches(inputSchema)[0];
    const prefill = skeletonOf(inputSchema);
    const whole = skeletonOf({ ...inputSchema, required: properties.map(({ name }) => name) });
    const [issues, issuesOfWhole] = [validate(prefill), validate(whole)];
    for (const { name, required } of properties) {
      const isKept = Object.hasOwn(prefill, name);
      if (!required) total[isKept ? "kept" : "leftOut"]++;
      expect(isKept, `${tool} ${name}`).toBe(required || !issuesOfWhole.some(isAt(name)));
      if (!required) expect(issues.filter(isAt(name)), tool).toEqual([]);
    }
    if (Object.keys(prefill).length < properties.length) total.mended++;
  }
  console.log(
    `${tools.length} tools: ${total.kept} optional keys prefilled; ${total.leftOut} left out, in ${total.mended} tools`,
  );
  expect(total.leftOut).toBeGreaterThan(0);
}, 120_000);

/** Every union that a form of this schema can show. */
function unionsOf(root) {
  const nodes = new Set([root]);
  for (const node of nodes) {
    for (const { properties, items, prefixItems, additional } of branchesOf(root, shapeOf(root, node))) {
      for (const child of [...properties.map(({ node }) => node), items, ...prefixItems, additional]) {
        if (typeof child === "object") nodes.add(child);
      }
    }
  }
  return [...nodes].filter((node) => shapeOf(root, node).kind === "union");
}

/** Runs in the page: what is sent after picking each branch, first in order and then on the way back. */
async function pickEach(count) {
  const order = [...Array(count).keys()];
  const sent = [];
  for (const index of [...order, ...order.toReversed()]) {
    const picker = document.querySelector(".field-mode select");
    picker.value = index;
    picker.dispatchEvent(new Event("change"));
    await Promise.resolve();
    sent.push(host.read().text);
  }
  return sent;
}

/** What only the user can put right: the form makes up no text, and no number but 0 or a minimum. */
const LEFT_TO_FILL = new Set(["format", "pattern", "minLength", "exclusiveMinimum", "minProperties"]);

test("each branch of each union gives a value of that branch, whichever was picked before", async () => {
  const total = { unions: 0, branches: 0, valid: 0, tagged: 0 };
  for (const { name, inputSchema } of tools) {
    // The tool's own properties stay, since a reference may lead into them.
    const { anyOf, oneOf, allOf, required, properties, ...rest } = inputSchema;
    const holding = (picked) => ({ ...rest, properties: { picked, ...properties } });
    for (const node of unionsOf(inputSchema)) {
      const { branches } = shapeOf(inputSchema, node);
      await form.show({ schema: holding(node), value: {}, formOnly: true });
      const sent = (await form.page.evaluate(pickEach, branches.length)).map((text) => parseJson(text).picked);
      total.unions++;
      for (const [index, branch] of branches.entries()) {
        const [value, where] = [sent[index], `${name}: ${canonicalJson(sent[index])}`];
        expect(sent.at(-1 - index), where).toEqual(value);
        const issues = createValidator(holding(branch))({ picked: value });
        expect(
          issues.filter(({ keyword }) => !LEFT_TO_FILL.has(keyword)),
          where,
        ).toEqual([]);
        const constants = shapeOf(inputSchema, branch).properties.filter(
          ({ node }) => shapeOf(inputSchema, node).choices.length === 1,
        );
        if (constants.length > 0)
          expect(
            constants.some(({ name }) => name in value),
            where,
          ).toBe(true);
        total.branches++;
        total.valid += issues.length === 0;
        total.tagged += constants.length > 0;
      }
    }
  }
  console.log(
    `${total.unions} unions, ${total.branches} branches, ${total.tagged} with a discriminator: ` +
      `${total.valid} are valid as picked, and the rest wait for a text or a number`,
  );
  expect(total.tagged).toBeGreaterThan(0);
}, 300_000);
