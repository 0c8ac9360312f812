/**
 * The script that runs in a program's process before the program does, under Bun or Node. It holds every port to
 * loopback, serves an exported handler, and reports what the program does.
 *
 * `preload` is sent there as text, so it may use nothing of this file but its parameters.
 */
import { REPORT_MARK, type Report } from "../mcp/program-reports.ts";

export interface PreloadSettings {
  mark: string;
  /** Bun's bundler would answer `process.versions.bun` when it builds the binary. */
  isBun: boolean;
  /** Whether the program may export a request handler, which then needs a listener. */
  exportsHandler: boolean;
  /** Give each exported TypeScript type a value, so that Bun can link an import of it that is not marked `type`. */
  stubsTypes: boolean;
}

type Load = typeof process.getBuiltinModule;
type Callable = (...args: unknown[]) => unknown;
type Members = Record<string, Callable | undefined>;

function preload({ mark, isBun, exportsHandler, stubsTypes }: PreloadSettings, load: Load): void {
  const LOOPBACK = "127.0.0.1";
  let isServing = false;
  let holdsPorts = true;

  function report(what: Report): void {
    isServing ||= !("threw" in what);
    try {
      load("node:fs").writeSync(2, `${mark}${JSON.stringify(what)}\n`);
    } catch {
      // The program has closed its stderr.
    }
  }

  function wrap(owner: object, name: string, around: (original: Callable, ...args: unknown[]) => unknown): void {
    const original = (owner as Members)[name] as Callable;
    (owner as Members)[name] = function (this: unknown, ...args: unknown[]): unknown {
      return around.call(this, original.bind(this), ...args);
    };
  }

  function watchStdin(): void {
    const onRead = (): void => report({ readsStdin: true });
    process.stdin.on("newListener", (event) => (event === "data" || event === "readable") && onRead());
    // A tool may need a port of its own choice, as for the callback of a login.
    wrap(process.stdin, "emit", (emit, event, data, ...rest) => {
      if (holdsPorts && event === "data" && String(data).includes('"tools/call"')) holdsPorts = false;
      return emit(event, data, ...rest);
    });
    if (!isBun) return;
    wrap(Bun.stdin, "stream", (stream, ...args) => {
      onRead();
      return stream(...args);
    });
  }

  function watchErrors(): void {
    const describe = (error: unknown): object => {
      const { name, message, stack, specifier, referrer, position, errors } = Object(error);
      const cut = (text: unknown): string => String(text ?? error).slice(0, 3_000);
      const first = Array.isArray(errors) ? [describe(errors[0])] : undefined;
      const place = position && { file: position.file, line: position.line };
      return { name, message: cut(message), stack: cut(stack), specifier, referrer, position: place, errors: first };
    };
    process.on("uncaughtExceptionMonitor", (error) => report({ threw: describe(error) }));
  }

  function holdNodePorts(): void {
    type Server = import("node:net").Server;
    wrap(load("node:net").Server.prototype, "listen", function (this: Server, listen, ...args) {
      const [first] = args;
      const given: { port?: unknown } = typeof first === "object" && first !== null ? first : { port: first ?? 0 };
      const port = typeof given.port === "function" ? 0 : Number(given.port);
      // Such as a Unix socket.
      if (!holdsPorts || Number.isNaN(port)) return listen(...args);
      if ("headersTimeout" in this) {
        this.once("listening", () => {
          const scheme = "setSecureContext" in this ? "https" : "http";
          const origin = `${scheme}://${LOOPBACK}:${(this.address() as { port: number }).port}`;
          report({ listens: { origin, askedPort: String(port) } });
        });
      }
      return listen({ ...given, port: 0, host: LOOPBACK }, ...args.filter((arg) => typeof arg === "function"));
    });
  }

  /** Bun's own `node:http` and `node:net` go through these two. */
  function holdBunPorts(): void {
    const hold = (given: unknown): unknown =>
      !holdsPorts || Object(given).unix
        ? given
        : Object.create(given as object, { port: { value: 0 }, hostname: { value: LOOPBACK } });
    wrap(Bun, "listen", (listen, options) => listen(hold(options)));
    wrap(Bun, "serve", (serve, options) => {
      const held = hold(options);
      const { fetch, port = process.env.PORT ?? 3000 } = Object(options);
      if (held !== options && typeof fetch === "function") {
        // A worker's takes `(request, env, context)`, where Bun gives its server. A method needs its own instance.
        const isMethod = !Object.hasOwn(options as object, "fetch");
        const value = fetch.length === 3 ? asWorker(options) : isMethod ? fetch.bind(options) : fetch;
        Object.defineProperty(held, "fetch", { value });
      }
      const server = serve(held) as Bun.Server<unknown>;
      if (held !== options) report({ listens: { origin: server.url.origin, askedPort: String(port) } });
      return server;
    });
  }

  function asWorker(worker: unknown): Callable {
    const context = { waitUntil(): void {}, passThroughOnException(): void {}, props: {} };
    return (request) => (worker as Members).fetch?.(request, process.env, context);
  }

  /** BUN_BE_BUN makes the toolpane binary act as Bun. It is passed on only when the program spawns that binary again. */
  function confineBeBun(): void {
    const { BUN_BE_BUN } = process.env;
    if (BUN_BE_BUN === undefined) return;
    delete process.env.BUN_BE_BUN;
    for (const name of ["spawn", "spawnSync"]) {
      wrap(Bun, name, (spawn, first, second) => {
        const options = Object(Array.isArray(first) ? { ...(second as object), cmd: first } : first);
        const isSelf = options.cmd?.[0] === process.execPath;
        return spawn({ ...options, env: { ...(options.env ?? process.env), ...(isSelf && { BUN_BE_BUN }) } });
      });
    }
  }

  function stubTypes(): void {
    const DECLARED = /^\s*export\s+(?:declare\s+)?(?:interface|type)\s+([\w$]+)/gm;
    const LISTED = /^\s*export\s+(?:type\s*)?\{([^}]*)\}/gm;
    const onLoad: Bun.OnLoadCallback = ({ path }) => {
      const loader = path.endsWith("x") ? "tsx" : "ts";
      const text = load("node:fs").readFileSync(path, "utf8");
      const listed = [...text.matchAll(LISTED)].flatMap(([, list = ""]) => list.match(/[\w$]+(?=\s*(,|$))/g) ?? []);
      const names = new Set([...[...text.matchAll(DECLARED)].map(([, name]) => name), ...listed]);
      for (const name of new Bun.Transpiler({ loader }).scan(text).exports) names.delete(name);
      const stubs = [...names].map((name) => `$type as ${name}`).join();
      return { loader, contents: stubs ? `${text}\nconst $type = undefined; export { ${stubs} };` : text };
    };
    const filter = /^(?!.*[\\/]node_modules[\\/]).*\.m?tsx?$/;
    Bun.plugin({ name: "type stubs", setup: (build) => void build.onLoad({ filter }, onLoad) });
  }

  /** Bun itself serves a default export that has a `fetch`. */
  function serveExports(namespace: Members): void {
    if (isServing) return;
    const TAKES_REQUEST = /^(async\s*)?([^(=]*\(\s*)?_?(req|request|\w)\b/;
    const exported: Members = { ...(typeof namespace.default === "object" && Object(namespace.default)), ...namespace };
    const candidates = [exported.default, exported.app, exported.handler].map(Object);
    const worker = [exported, ...candidates].find(({ fetch }) => typeof fetch === "function");
    const app = candidates.find(
      (value) => typeof value === "function" && (value.listen || TAKES_REQUEST.test(String(value))),
    );
    if (exported.POST) {
      const context = { params: Promise.resolve({}) };
      const route = (request: Request): unknown => exported[request.method]?.(request, context);
      Bun.serve({
        idleTimeout: 0,
        fetch: (request) => (route(request) ?? new Response(null, { status: 405 })) as Response,
      });
    } else if (worker) Bun.serve({ idleTimeout: 0, fetch: (request) => asWorker(worker)(request) as Response });
    else if (app?.length >= 2) load("node:http").createServer(app).listen();
    else if (app) Bun.serve({ idleTimeout: 0, fetch: (request) => app(request) });
  }

  // A process that the program forks must not get this script again.
  const own = process.execArgv.findIndex((word) => word.startsWith("data:"));
  process.execArgv.splice(own - 1, 2);
  watchStdin();
  watchErrors();
  if (!isBun) {
    holdNodePorts();
    return;
  }
  holdBunPorts();
  confineBeBun();
  if (stubsTypes) stubTypes();
  if (!exportsHandler) return;
  // A failure to load is the program's own, and Bun reports it.
  setImmediate(() =>
    import(Bun.main).then(
      (namespace) => setImmediate(serveExports, namespace),
      () => {},
    ),
  );
}

/** The script as a `data:` URL, so that no file is needed. */
export function preloadUrl(settings: Omit<PreloadSettings, "mark">): string {
  const [head, load] = settings.isBun
    ? ["", "process.getBuiltinModule"]
    : ['import { createRequire } from "node:module";', "createRequire(process.execPath)"];
  const script = `${head}(${preload})(${JSON.stringify({ ...settings, mark: REPORT_MARK })}, ${load});\n//# sourceURL=toolpane-preload`;
  return `data:text/javascript;base64,${Buffer.from(script).toString("base64")}`;
}
