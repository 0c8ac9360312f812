import { useEffect, useState } from "preact/hooks";
import type { JsonObject } from "../../schema/json.ts";
import { postAsking } from "../console/asking.ts";
import { useStore } from "../state/store.ts";
import { type Answer, ask, token } from "./http.ts";

/** Long enough not to send a request for each character of a token that is being typed. */
const TOKEN_PAUSE_MS = 300;

/** Calls `retry` when the token changes after a refusal that may have been about the token. */
export function useTokenRetry(answer: Answer | undefined, retry: () => void): void {
  const typed = useStore(token);
  useEffect(() => {
    if (!answer || ![0, 401, 403].includes(answer.status)) return;
    const timer = setTimeout(retry, TOKEN_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
}

/** GETs `path`, again whenever `revision` changes. The old answer stays until the new one is in. */
export function useAnswer(path: string, revision: number): [answer: Answer | undefined, retry: () => void] {
  const [answer, setAnswer] = useState<Answer>();
  const [attempt, setAttempt] = useState(0);
  const retry = (): void => setAttempt((count) => count + 1);
  useEffect(() => {
    const controller = new AbortController();
    void ask(path, { signal: controller.signal }).then((fresh) => controller.signal.aborted || setAnswer(fresh));
    return () => controller.abort();
  }, [path, revision, attempt]);
  useTokenRetry(answer, retry);
  return [answer, retry];
}

interface Posting {
  answer?: Answer;
  isBusy: boolean;
}

/** POSTs to a route that runs something. `post` does nothing while a request is on its way. */
export function usePost(path: string): Posting & { post: (body: JsonObject) => Promise<void> } {
  const [state, setState] = useState<Posting>({ isBusy: false });
  async function post(body: JsonObject): Promise<void> {
    if (state.isBusy) return;
    setState({ isBusy: true });
    setState({ answer: await postAsking(path, body), isBusy: false });
  }
  return { ...state, post };
}
