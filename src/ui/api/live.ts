import type { SourceFault } from "../../core/source.ts";
import { noteChange } from "../state/source.ts";
import { transition } from "../state/transition.ts";
import { BASE_URL } from "./http.ts";

/** Short, because a server is most often restarted by someone who is waiting to see the change. */
const RETRY_MS = 1_500;

/** Holds the stream open until `signal` aborts. The list may change while it is not, so each gap counts as a change. */
async function listen(signal: AbortSignal, announce: (lost?: SourceFault) => void): Promise<void> {
  let wasOpen = false;
  while (!signal.aborted) {
    // Opened anew each time: by itself, an EventSource gives up for good on a proxy's 502.
    const stream = new EventSource(`${BASE_URL}/events?reloading=true`);
    stream.onopen = () => {
      wasOpen = true;
      announce();
    };
    stream.addEventListener("change", (event) => announce(JSON.parse(event.data).lost));
    stream.addEventListener("reloading", () => transition.set("reloading"));
    for (const list of ["resources", "prompts"]) stream.addEventListener(list, () => announce());
    await new Promise((resolve) => {
      stream.onerror = resolve;
      signal.onabort = resolve;
    });
    stream.close();
    if (signal.aborted) return;
    // If the server is gone, the list now fails to load, and the page says so.
    if (wasOpen) announce();
    wasOpen = false;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * Follows changes of the source until `signal` aborts. A browser allows six connections to a host, so the tabs of one
 * explorer share a stream: whichever holds the lock listens, and tells the rest.
 */
export function followSource(signal: AbortSignal): void {
  const name = `toolpane ${BASE_URL}`;
  const channel = new BroadcastChannel(name);
  channel.onmessage = (event) => noteChange(event.data);
  signal.addEventListener("abort", () => channel.close());
  const lead = (): Promise<void> =>
    listen(signal, (lost) => {
      noteChange(lost);
      channel.postMessage(lost);
    });
  // Plain HTTP has locks only on loopback, and a browser that blocks storage refuses them. Each tab then listens.
  (navigator.locks?.request(name, { signal }, lead) ?? lead()).catch(lead);
}
