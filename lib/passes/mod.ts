import type { PassSet } from "../engine/execute/pass.ts";
import { BY_NAME } from "../commands/passes.ts";
import { ENTRY } from "../commands/thread_entry.ts";

/** What the engine is given to run. */
export const PASSES: PassSet = { byName: BY_NAME, entry: ENTRY };
