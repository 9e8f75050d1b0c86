// Where every thread starts.
import type { EntryName } from "./entries.js";
import { launch } from "./launch.js";

void launch(process.argv[2] as EntryName);
