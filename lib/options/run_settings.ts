import { searchInputs } from "../containers/search/search_inputs.ts";
import { type PassSet, passTable } from "../engine/execute/pass.ts";
import { sampleRows } from "../engine/read/sample.ts";
import type { RunSettings } from "../engine/start_run.ts";
import type { InputOptions } from "./option_types.ts";
import { memoryOf } from "./sizes.ts";

/** How to run `passes` over the input that the options name. */
export function runSettingsOf(options: InputOptions, passes: PassSet): RunSettings {
  const { input, encoding, header, decimal, missing, chunkRows, threads, nulls = "error" } =
    options;
  const { signal, onProgress, onWarning } = options;
  return {
    ...{ input, passes, chunkRows, nulls, threads },
    search: searchInputs,
    text: { encoding, header, decimal, missing },
    memory: memoryOf(options),
    mayGrow: options.memory === undefined,
    controls: { signal, onProgress, onWarning },
  };
}

/** How to read a small table whole and on this thread, such as one of weights. */
export function smallTableSettings(options: InputOptions): RunSettings {
  const passes = { byName: passTable([sampleRows]), entry: "" };
  return runSettingsOf({ ...options, threads: 1, memory: "1TB" }, passes);
}
