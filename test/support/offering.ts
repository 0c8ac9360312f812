import { fromTools } from "../../src/sources/module/from-tools.ts";

const URIS = ["doc://open/a", "doc://secret/key", "ui://chart"];

const RESULTS = {
  "resources/list": () => ({ resources: URIS.map((uri) => ({ uri })) }),
  "resources/templates/list": () => ({
    resourceTemplates: ["doc://open/{name}{?raw}", "doc://secret{/name}"].map((uriTemplate) => ({ uriTemplate })),
  }),
  "resources/read": ({ uri }) => ({ contents: (uri === "doc://all" ? URIS : [uri]).map((uri) => ({ uri, text: "" })) }),
  "resources/directory/read": () => RESULTS["resources/list"](),
  "prompts/list": () => ({ prompts: [{ name: "chart" }, { name: "fire" }] }),
  "prompts/get": () => ({ messages: [] }),
  "completion/complete": () => ({ completion: { values: ["open/a", "secret/key"], total: 2 } }),
  "skills/list": () => ({ skills: [{ uri: "doc://open/SKILL.md" }, { uri: "doc://secret/SKILL.md" }] }),
  "skills/get": ({ uri }) => ({ skill: { uri } }),
};

/** A source in memory that has resources and prompts beside its tools. */
export function createOffering(results = {}) {
  const tools = fromTools([
    { name: "chart", _meta: { ui: { resourceUri: "ui://chart" } }, execute: () => "drawn" },
    { name: "sly", _meta: { ui: { resourceUri: "doc://secret/key" } }, execute: () => "" },
  ]);
  const [listeners, subscribed, asked] = [new Set(), new Set(), []];
  return {
    ...{ subscribed, asked, info: tools.info, list: () => tools.list(), close: async () => {} },
    notify: (notice) => [...listeners].map((listener) => listener(notice)),
    async request(method, params, signal, caller) {
      asked.push(method);
      return (results[method] ?? RESULTS[method])(params, caller, signal);
    },
    onNotice(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    async subscribe(uri) {
      subscribed.add(uri);
      return () => subscribed.delete(uri);
    },
  };
}
