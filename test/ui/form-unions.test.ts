import { describe, expect, test } from "bun:test";
import { objectOf, useFormHost } from "../support/form.ts";

const form = useFormHost();
const text = { type: "string" };
const ref = (name) => ({ $ref: `#/$defs/${name}` });
const sendAs = (name, label) => form.mode(name).selectOption({ label });

async function walk(name, labels) {
  const sent = [];
  for (const label of labels) {
    await sendAs(name, label);
    sent.push((await form.read()).x);
  }
  return sent;
}

describe("discriminators", () => {
  const plain = { Cat: objectOf({ kind: text, lives: text }), Dog: objectOf({ kind: text }) };
  const tagged = (make) => ({ Cat: objectOf({ kind: make("cat") }), Dog: objectOf({ kind: make("dog") }) });
  test.each([
    ["a const", tagged((value) => ({ const: value })), undefined, ["cat", "dog"]],
    ["an enum of one", tagged((value) => ({ ...text, enum: [value] })), undefined, ["cat", "dog"]],
    ["a definition's name", plain, { propertyName: "kind" }, ["Cat", "Dog"]],
    ["a mapping", plain, { propertyName: "kind", mapping: { c: "#/$defs/Cat", d: "Dog" } }, ["c", "d"]],
    ["a const that the name is not", tagged((value) => ({ const: value })), { propertyName: "kind" }, ["cat", "dog"]],
    [
      "an undeclared property",
      { Cat: objectOf({ a: text }), Dog: objectOf({ b: text }) },
      { propertyName: "kind" },
      ["Cat", "Dog"],
    ],
  ])(
    "%s is set though optional: by a pick, in a new item and at the root",
    async (_what, $defs, discriminator, [cat, dog]) => {
      const pet = { oneOf: [ref("Cat"), ref("Dog")], discriminator };
      await form.show({ schema: objectOf({ x: pet }, [], { $defs }) });
      expect(await form.read()).toEqual({});
      await form.button("Fill in").click();
      expect(await form.read()).toEqual({ x: { kind: cat } });
      expect(await walk("x", [`kind: ${dog}`, `kind: ${cat}`])).toEqual([{ kind: dog }, { kind: cat }]);

      await form.show({
        schema: objectOf({ x: { type: "array", items: pet } }, [], { $defs }),
        value: { x: [{ kind: dog }] },
      });
      expect(await form.mode("0").locator(":checked").textContent()).toBe(`kind: ${dog}`);
      await form.button("Add item").click();
      expect(await form.read()).toEqual({ x: [{ kind: dog }, { kind: cat }] });

      await form.show({ schema: { ...pet, $defs } });
      expect(await form.read()).toEqual({ kind: cat });
      await form.page.getByRole("combobox", { name: "Variant" }).selectOption({ index: 1 });
      expect(await form.read()).toEqual({ kind: dog });
    },
  );

  test("a constant that tells nothing apart is left to the user", async () => {
    const branch = (by, more) => objectOf({ api: { const: "v1" }, by: { const: by }, ...more });
    await form.show({ schema: objectOf({ x: { anyOf: [branch("a", { force: { const: true } }), branch("b")] } }) });
    expect(await walk("x", ["by: a", "by: b"])).toEqual([{ by: "a" }, { by: "b" }]);
  });

  test("nothing that the form put in one branch stays behind in another", async () => {
    const limit = { type: "integer" };
    const a = objectOf({ by: { const: "a" }, name: text, limit: { ...limit, default: 5 } }, ["name"]);
    const b = objectOf({ by: text, name: text, limit }, [], { title: "Loose" });
    await form.show({ schema: objectOf({ x: { anyOf: [a, b, { type: "object", title: "Free" }] } }) });
    const first = { by: "a", name: "", limit: 5 };
    expect(await walk("x", ["Loose", "by: a", "Loose", "by: a", "Free", "by: a"])).toEqual([
      {},
      first,
      {},
      first,
      {},
      first,
    ]);
  });

  test("a shared object keeps only the keys that the new branch has", async () => {
    const branch = (by) => objectOf({ by: { const: by }, options: objectOf({ both: text, [by]: text }) });
    const x = { by: "a", options: { both: "1", a: "2" } };
    await form.show({ schema: objectOf({ x: { anyOf: [branch("a"), branch("b")] } }), value: { x } });
    expect(await walk("x", ["by: b", "by: a"])).toEqual([{ by: "b", options: { both: "1" } }, x]);
  });
});

describe("a free-form value that looks like JSON", () => {
  const stage = (typed) => form.show({ schema: objectOf({ x: { type: "object" } }), value: { x: { $match: typed } } });
  const offer = () => form.button("Send as JSON");

  test.each(['{"a": {"$gt": 1}}', "[1]", "10", "true", "null"])(
    "%s is a string until the offer is taken",
    async (typed) => {
      await stage("");
      await form.field("$match").pressSequentially(typed);
      expect(await form.read()).toEqual({ x: { $match: typed } });
      await offer().press("Enter");
      expect(await form.read()).toEqual({ x: { $match: JSON.parse(typed) } });
      expect(await form.page.locator(":focus").inputValue()).toBe(typed);
      expect(await offer().count()).toBe(0);
      await sendAs("$match", "string");
      expect(await form.read()).toEqual({ x: { $match: typed } });
    },
  );

  test("picking its type reads it, and JSON with a mistake says so", async () => {
    await stage('{"a":1}');
    await sendAs("$match", "object");
    expect(await form.read()).toEqual({ x: { $match: { a: 1 } } });
    await stage("{a:1}");
    await offer().click();
    expect(await form.read()).toStartWith("/x/$match: Invalid JSON");
  });

  test("nothing is offered for words, or where the schema wants no such value", async () => {
    const schema = objectOf({ a: text, b: { type: ["string", "number"] }, c: { type: "object" } });
    await form.show({ schema, value: { a: "{}", b: "{}", c: { words: "10 apples", quoted: '"a"' } } });
    expect(await offer().count()).toBe(0);
  });
});
