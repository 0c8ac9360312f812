export const EVENT_STREAM = "text/event-stream";

/**
 * Passes on the data of each event, and resolves at the end of the body. `EventSource` sends neither body nor token,
 * and `eventsource-parser` would take 3 kB of the page's budget. Only new text is searched for the end of a line, so a
 * result of many megabytes takes linear time.
 */
export async function readEvents(response: Response, onEvent: (data: string) => void): Promise<void> {
  let partial = "";
  let afterReturn = false;
  let data: string[] = [];

  function readLine(line: string): void {
    if (line.startsWith("data:")) data.push(line.slice(line[5] === " " ? 6 : 5));
    else if (line === "") {
      if (data.length > 0) onEvent(data.join("\n"));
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
