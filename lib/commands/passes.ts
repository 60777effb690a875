import { COMPARING_PASSES, CONTAINER_PASSES } from "../containers/passes.ts";
import { type PassSet, passTable } from "../engine/execute/pass.ts";
import { METHOD_PASSES } from "../methods/mod.ts";
import { survey } from "../methods/survey.ts";
import { effects } from "../methods/sweep.ts";

/** What the threads of every command but `fit` and `predict` can run. */
export const PASSES: PassSet = {
  byName: passTable([...CONTAINER_PASSES, ...COMPARING_PASSES, ...METHOD_PASSES, survey, effects]),
  entry: "commands/thread",
};
