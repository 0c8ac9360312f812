import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/page.css";
import "./styles/rows.css";
import "./styles/console.css";
import "./styles/result.css";
import "./styles/activity.css";
import "./styles/panes.css";
import { render } from "preact";
import { App } from "./app.tsx";
import { refreshSource } from "./state/source.ts";

void refreshSource();
const root = document.getElementById("app") as HTMLElement;
root.replaceChildren();
render(<App />, root);
