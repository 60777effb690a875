import type { PassSet } from "../engine/pass.ts";
import { BY_NAME } from "./by_name.ts";
import { ENTRY } from "./entry.ts";

/** What the engine is given to run. */
export const PASSES: PassSet = { byName: BY_NAME, entry: ENTRY };
