import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/page.css";
import "./styles/rows.css";
import "./styles/console.css";
import "./styles/result.css";
import "./styles/activity.css";
import "./styles/panes.css";
import "./state/first-load.ts";
import { render } from "preact";
import { App } from "./app.tsx";

const root = document.getElementById("app") as HTMLElement;
root.replaceChildren();
render(<App />, root);
