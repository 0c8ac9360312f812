import "./styles/tokens.css";
import "./styles/base.css";
import { render } from "preact";

render(<p>Loading tools...</p>, document.getElementById("app") as HTMLElement);
