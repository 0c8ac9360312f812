import type { SourceFault } from "../../core/source.ts";
import { noteChange } from "../state/source.ts";
import { EVENT_STREAM, readEvents } from "./event-stream.ts";
import { BASE_URL, send } from "./http.ts";

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5_000;

type Announce = (lost?: SourceFault) => void;

/** Holds the stream open until `signal` aborts. The list may change while it is not, so each gap counts as a change. */
async function listen(signal: AbortSignal, announce: Announce): Promise<void> {
  let delay = FIRST_RETRY_MS;
  while (!signal.aborted) {
    const response = await send("/events", { signal, accept: EVENT_STREAM }).catch(() => undefined);
    if (response?.ok) {
      delay = FIRST_RETRY_MS;
      announce();
      const onEvent = (data: string, name: string): void => {
        if (name === "change") announce(JSON.parse(data).lost);
      };
      await readEvents(response, onEvent).catch(() => undefined);
    }
    if (signal.aborted) return;
    // Also when it never opened: the list then fails to load, and the page says why.
    announce();
    await new Promise((resolve) => setTimeout(resolve, delay));
    delay = Math.min(delay * 2, LONGEST_RETRY_MS);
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
  // Plain HTTP has no locks, but on loopback.
  const leading = navigator.locks?.request(name, { signal }, lead) ?? lead();
  // A browser that blocks storage refuses locks too. After an abort, this ends at once.
  leading.catch(lead);
}
