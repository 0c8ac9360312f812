export const EVENT_STREAM = "text/event-stream";

/**
 * Calls `onEvent` for each event of the body, and resolves at its end. `EventSource` sends neither a body nor a token,
 * and `eventsource-parser` would take 3 kB of the page's budget. Only new text is searched for the end of a line, so a
 * result of many megabytes takes linear time.
 */
export async function readEvents(response: Response, onEvent: (data: string, name: string) => void): Promise<void> {
  let partial = "";
  let afterReturn = false;
  let name = "";
  let data: string[] = [];

  function readLine(line: string): void {
    if (line.startsWith("data:")) data.push(line.slice(line[5] === " " ? 6 : 5));
    else if (line.startsWith("event:")) name = line.slice(6).trim();
    else if (line === "") {
      if (data.length > 0) onEvent(data.join("\n"), name);
      name = "";
      data = [];
    }
  }

  function write(text: string): void {
    // A CRLF may be cut in two.
    const lines = text.slice(afterReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    afterReturn = text.endsWith("\r");
    lines[0] = partial + lines[0];
    partial = lines.pop() as string;
    for (const line of lines) readLine(line);
  }

  await response.body?.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write }));
}
