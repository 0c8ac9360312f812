/** The page imports this first, so that the list is on its way while the rest of the script runs. */
import { refreshSource } from "./source.ts";

void refreshSource();
