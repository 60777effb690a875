import type { Run } from "../engine/run.ts";
import { type RunSettings, startRun } from "../engine/start_run.ts";
import { PASSES } from "../passes/mod.ts";
import { chooseMatrix } from "../table/choose_matrix.ts";
import type { InputOptions } from "./option_types.ts";
import { memoryOf } from "./sizes.ts";
import { checkTableOptions } from "../containers/checkpoint/tensor_choice.ts";

/** What a command asks of a run, beyond the user's options. */
export type RunSetup = Partial<
  Pick<
    RunSettings,
    "choose" | "chooseTensors" | "segment" | "avoid" | "executor" | "memo" | "workspace"
  >
>;

/** Starts a run over the input that the options name. */
export async function openRun(options: InputOptions, setup: RunSetup = {}): Promise<Run> {
  const { input, encoding, header, decimal, missing, chunkRows, threads, nulls = "error" } =
    options;
  const { signal, onProgress, onWarning } = options;
  const run = await startRun({
    ...setup,
    choose(schema, traits) {
      checkTableOptions(options);
      return setup.choose?.(schema, traits) ?? { matrix: chooseMatrix(schema, options, traits) };
    },
    input,
    text: { encoding, header, decimal, missing },
    passes: PASSES,
    memory: memoryOf(options),
    mayGrow: options.memory === undefined,
    chunkRows,
    nulls,
    threads,
    controls: { signal, onProgress, onWarning },
  });
  const typed = missing && run.plan.dataset.members.find(({ traits }) => !traits.untyped);
  if (typed) {
    run.warn(`${typed.file.label}: --missing is for text files, so only nulls are missing here.`);
  }
  return run;
}
