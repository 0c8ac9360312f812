/** A script for `startMock`: an older server with all that a proxy could lose. It must stand alone. */
export function wholeServer() {
  const text = (value) => ({ content: [{ type: "text", text: JSON.stringify(value ?? null) }] });
  const tool = (name, more) => ({ name, inputSchema: { type: "object" }, ...more });
  const form = { message: "Who?", requestedSchema: { type: "object", properties: { name: { type: "string" } } } };
  const question = { messages: [{ role: "user", content: { type: "text", text: "Well?" } }], maxTokens: 9 };
  const visit = { mode: "url", elicitationId: "e1", url: "http://127.0.0.1/connect", message: "Connect" };
  const skill = { uri: "skill://tidy/SKILL.md", frontmatter: { name: "tidy" }, resources: "dynamic" };
  const visited = new Set();
  let declared;
  const needsVisit = (key, io) => {
    if (visited.delete(key)) return false;
    visited.add(key);
    io.fail(-32042, "Connect your account", { elicitations: [visit] });
    return true;
  };
  const calls = {
    app: () => text("shown"),
    declared: () => text(declared),
    meta: ({ _meta }) => ({ ...text(_meta), _meta: { "com.example/cost": 3 } }),
    sample: async ({ arguments: more }, { ask }) =>
      text((await ask("sampling/createMessage", { ...question, ...more })).result),
    connect: (_params, io) => (needsVisit("call", io) ? undefined : text("connected")),
    logs(_params, { send }) {
      for (const level of ["debug", "error"]) send({ method: "notifications/message", params: { level, data: level } });
      return text("logged");
    },
    announce({ arguments: { notices, afterMs } }, { send }) {
      calls[`added${Object.keys(calls).length}`] = calls.app;
      const sendAll = () => {
        for (const [name, params] of notices) send({ method: `notifications/${name}`, params });
      };
      if (afterMs) setTimeout(sendAll, afterMs);
      else sendAll();
      return text("announced");
    },
  };
  return {
    initialize({ protocolVersion, capabilities }) {
      declared = capabilities;
      return {
        protocolVersion,
        serverInfo: { name: "up", title: "Up", version: "9", icons: [{ src: "data:image/png;base64,AA==" }] },
        instructions: "Read doc://guide first.",
        capabilities: {
          ...{ tools: { listChanged: true }, logging: {}, completions: {} },
          resources: { subscribe: true, listChanged: true },
          prompts: { listChanged: true },
          extensions: { "io.modelcontextprotocol/skills": { directoryRead: true }, "com.example/magic": {} },
          experimental: { telepathy: {} },
        },
      };
    },
    "logging/setLevel": () => ({}),
    "tools/list": () => ({
      tools: Object.keys(calls).map((name) =>
        tool(name, name === "app" && { _meta: { ui: { resourceUri: "ui://up/app", visibility: ["app"] } } }),
      ),
    }),
    "tools/call": (params, io) => calls[params.name](params, io),
    "resources/list": ({ cursor }) =>
      cursor
        ? { resources: [{ uri: "doc://secret", name: "secret" }] }
        : { resources: [{ uri: "doc://guide", name: "guide" }], nextCursor: "2" },
    "resources/templates/list": () => ({ resourceTemplates: [{ uriTemplate: "doc://page/{n}", name: "page" }] }),
    "resources/directory/read": () => ({ resources: [{ uri: skill.uri, name: "SKILL.md" }] }),
    async "resources/read"({ uri, _meta }, io) {
      if (uri === "doc://gone") return io.fail(-32002, "Resource not found", { uri });
      if (uri === "doc://broken") return io.fail(-31999, "The disk is full", { free: 0 });
      if (uri === "doc://hang" || (uri === "doc://connect" && needsVisit(uri, io))) return undefined;
      const said = uri === "doc://asks" ? (await io.ask("elicitation/create", form)).result.content?.name : uri;
      return { contents: [{ uri, text: said ?? "nobody" }], _meta: { "com.example/got": _meta } };
    },
    "resources/subscribe": () => ({}),
    "resources/unsubscribe": () => ({}),
    "prompts/list": () => ({ prompts: [{ name: "greet" }] }),
    async "prompts/get"({ name }, io) {
      if (name !== "greet") return io.fail(-32602, "Unknown prompt");
      const { result } = await io.ask("sampling/createMessage", question);
      return { messages: [{ role: "user", content: result?.content ?? { type: "text", text: "Hello" } }] };
    },
    "completion/complete": ({ argument }) => ({ completion: { values: [`${argument.value}a`] } }),
    "skills/list": () => ({ skills: [skill] }),
    "skills/get": () => ({ skill }),
  };
}
