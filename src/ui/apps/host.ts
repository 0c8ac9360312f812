/** The host's side of MCP Apps, for one view of one run. Whatever comes from the frame is a stranger's. */
import type { AppView } from "../../core/apps.ts";
import { type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { BASE_URL } from "../api/http.ts";
import { type Run, resultOf } from "../console/run.ts";
import { asText, shorten } from "../parts/format.ts";
import { errorOf } from "../parts/notice.tsx";
import { createRequests } from "./requests.ts";

const MAX_HEIGHT = 2_000;
const MAX_LINE_LENGTH = 2_000;

/** For a view to save its work before it is taken away. */
const TEARDOWN_MS = 1_000;

/** As long as a click counts as recent, so that the click which left full screen cannot bring it back. */
const ACTIVATION_MS = 5_000;

interface Listener {
  onLine(level: string, text: string): void;
  onStop(reason: string): void;
  onFullscreen(isOn: boolean): void;
}

export interface Host {
  end(end: Run["end"]): void;
  leaveFullscreen(): void;
  close(): void;
}

export function startHost(box: HTMLElement, view: AppView, { sent }: Run, listener: Listener): Host {
  const frame = document.createElement("iframe");
  const closed = new AbortController();
  const { signal } = closed;
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const request = createRequests(sent.tool, signal);
  let [isReady, isFullscreen, leftAt] = [false, false, 0];
  let ending: Run["end"];

  // An opaque origin has no name to send to. Only we can navigate this frame.
  const post = (message: JsonObject): void =>
    frame.contentWindow?.postMessage(stringifyJson({ jsonrpc: "2.0", ...message }), "*");
  const notify = (name: string, params: unknown): void => post({ method: `ui/notifications/${name}`, params });
  const show = (level: unknown, text: string): void =>
    listener.onLine(shorten(asText(level), 9), shorten(text, MAX_LINE_LENGTH));

  const readContext = (): JsonObject => ({
    theme: dark.matches ? "dark" : "light",
    displayMode: isFullscreen ? "fullscreen" : "inline",
    containerDimensions: {
      width: box.clientWidth,
      ...(isFullscreen ? { height: box.clientHeight } : { maxHeight: MAX_HEIGHT }),
    },
  });
  let told = "";
  function tellContext(): void {
    const context = readContext();
    // Behind another tab it has no width.
    if (!isReady || !box.clientWidth || told === asText(context)) return;
    told = asText(context);
    notify("host-context-changed", context);
  }

  function tellEnd(): void {
    if (!isReady || !ending) return;
    const { answer } = ending;
    const result = resultOf(answer);
    if (result) notify("tool-result", result);
    else notify("tool-cancelled", { reason: answer ? errorOf(answer) : "The call was cancelled." });
  }

  function setFullscreen(isOn: boolean): void {
    isFullscreen = isOn;
    listener.onFullscreen(isOn);
  }

  async function answer(method: string, params: JsonObject): Promise<unknown> {
    switch (method) {
      case "ui/notifications/sandbox-proxy-ready":
        return notify("sandbox-resource-ready", view);
      case "ui/notifications/sandbox-stopped":
        return listener.onStop(asText(params.reason));
      case "initialize":
      case "ui/initialize": {
        isReady = false;
        told = asText(readContext());
        const { locale, timeZone } = Intl.DateTimeFormat().resolvedOptions();
        return { ...view.greeting, hostContext: { ...view.greeting.hostContext, ...readContext(), locale, timeZone } };
      }
      case "ui/notifications/initialized":
        if (isReady) return;
        isReady = true;
        tellContext();
        notify("tool-input", { arguments: sent.value });
        return tellEnd();
      case "ui/notifications/size-changed":
        if (Number(params.height) > 0) frame.height = `${Math.ceil(Math.min(Number(params.height), MAX_HEIGHT))}`;
        return;
      case "ui/request-display-mode": {
        const mayCover = navigator.userActivation.isActive && Date.now() > leftAt + ACTIVATION_MS;
        if (params.mode === "inline" || (params.mode === "fullscreen" && mayCover))
          setFullscreen(params.mode !== "inline");
        return { mode: readContext().displayMode };
      }
      case "notifications/message":
        return show(params.level, (params.logger ? `${asText(params.logger)}: ` : "") + asText(params.data));
      case "ping":
        return;
    }
    show("request", `${method} ${asText({ ...params, _meta: undefined })}`);
    return request(method, params);
  }

  function remove(): void {
    closed.abort();
    frame.remove();
  }

  async function onMessage({ source, data }: MessageEvent): Promise<void> {
    if (!source || source !== frame.contentWindow) return;
    const { id, method, params } = JSON.parse(data);
    if (!method) return void (id === "teardown" && !box.contains(frame) && remove());
    const reply = await answer(asText(method), objectOr(params)).then(
      (result) => ({ result: result ?? {} }),
      ({ code = -32000, message }) => {
        show("error", message);
        return { error: { code, message } };
      },
    );
    if (id !== undefined) post({ id, ...reply });
  }

  /** Any frame can take the focus, and with it the keys. While the token is typed, not even a click gives it to this one. */
  function guardToken(): void {
    const focused = document.activeElement;
    if (frame.inert && focused === frame) {
      remove();
      listener.onStop("The view took the keyboard from the token's field, and was stopped.");
    }
    frame.inert = focused?.id === "token";
  }
  addEventListener("focusin", guardToken, { signal });
  // Who has taken the focus is known only after the event.
  addEventListener("blur", () => setTimeout(guardToken), { signal, capture: true });
  guardToken();

  const sizes = new ResizeObserver(tellContext);
  sizes.observe(box);
  dark.addEventListener("change", tellContext, { signal });
  addEventListener("message", onMessage, { signal });
  frame.title = view.uri;
  // The frame's own header says the same, but a proxy may drop that.
  frame.sandbox = "allow-scripts allow-forms";
  frame.allow = view.allow;
  frame.height = "400";
  frame.src = BASE_URL + view.frame;
  box.append(frame);

  return {
    end(end) {
      ending = end;
      tellEnd();
    },
    leaveFullscreen() {
      leftAt = Date.now();
      setFullscreen(false);
    },
    close() {
      sizes.disconnect();
      frame.hidden = true;
      // Its box is about to go, and any other way of moving a frame would load it again.
      if (isReady && frame.isConnected) document.body.moveBefore?.(frame, null);
      if (isReady) post({ id: "teardown", method: "ui/resource-teardown", params: {} });
      setTimeout(remove, TEARDOWN_MS);
    },
  };
}
