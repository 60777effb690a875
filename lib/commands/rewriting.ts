// What the commands that rewrite files have in common.
import type { Run } from "../engine/run.ts";
import type { Lent } from "../engine/start_run.ts";
import { openRun } from "../options/open_run.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { isRowWise } from "../options/problem_of.ts";
import { namedFormat } from "../options/write_options.ts";
import type { Solution } from "../passes/operation.ts";
import { type Totals, writeOutputs } from "../passes/write.ts";
import type { Destination } from "../storage/destination.ts";
import { lostExtensions } from "../table/output_schema.ts";
import { chooseWithRadii } from "../table/radius_column.ts";
import { finalOutput, mannerFor, planOutputs } from "./plan_outputs.ts";

/** Where a command writes, and what it is lent. */
export interface Setup extends Pick<Lent, "executor" | "memo"> {
  destination: Destination;
}

/** A run, and the files that it is to write. */
export interface Rewriting extends AsyncDisposable {
  run: Run;
  /** Applies a solution, and writes the files with a record of how they were made. */
  write(solution: Solution, record: object): Promise<Totals>;
  /** Whether an earlier run has written some of the files, so that totals cover only the rest. */
  partial: boolean;
}

/** Opens the input, and finds out before any reading whether the output can be written. */
export async function openRewriting(options: ProjectFileOptions, setup: Setup): Promise<Rewriting> {
  const { destination, executor, memo } = setup;
  const named = !destination.isFolder && options.output !== "-";
  const format = named ? namedFormat(options.output, options) : options.format;
  destination.prepare();
  // Parquet needs large row groups; other formats can follow a slow stream closely.
  const segment = format === "parquet" ? Infinity : 1;
  await using stack = new AsyncDisposableStack();
  const opened = stack.use(
    await openRun(options, {
      choose: (schema, traits) => chooseWithRadii(schema, traits, options),
      segment: isRowWise(options) ? segment : undefined,
      output: destination.path,
      workspace: () => destination.workspace,
      executor,
      memo,
    }),
  );
  const outputs = await planOutputs(opened.plan, destination, options);
  for (const { schema, options } of outputs) {
    lostExtensions(schema, options.matrix).forEach(opened.warn);
  }
  const run = opened.reading(mannerFor(outputs));
  const owned = stack.move();
  return {
    run,
    partial: outputs.some(({ name }) => destination.isDone(name)),
    async write(solution, record) {
      const final = outputs.map((output) => finalOutput(output, record));
      const totals = await writeOutputs(run, destination, final, solution);
      options.signal?.throwIfAborted();
      return totals;
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
