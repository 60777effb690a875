// What the commands that rewrite files have in common.
import { checkWritable } from "../engine/output_files.ts";
import type { Run } from "../engine/run.ts";
import type { Lent } from "../engine/start_run.ts";
import type { AnyOptions } from "../options/any_options.ts";
import { openRun } from "../options/open_run.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { isRowWise } from "../options/problem_of.ts";
import { keptFormat, namedFormat } from "../options/write_options.ts";
import type { Solution } from "../passes/operation.ts";
import { type Totals, writeOutputs } from "../passes/write_outputs.ts";
import type { Destination } from "../storage/destination.ts";
import { chooseColumns } from "../table/choose_columns.ts";
import { lostExtensions } from "../table/output_schema.ts";
import { checkIdentified, keptColumns, openKeptTable } from "./kept_table.ts";
import { planOutputs, storedFor } from "./plan_outputs.ts";
import { dropOf, inHalves, narrowColumns, needsOwnValues, shapeOutput } from "./shape_output.ts";

/** Where a command writes, and what it is lent. */
export interface Setup extends Pick<Lent, "executor" | "memo"> {
  destination: Destination;
  /** Where the table of what stayed goes. */
  kept?: Destination;
}

/** A run, and the files that it is to write. */
export interface Rewriting extends AsyncDisposable {
  run: Run;
  /** Applies a solution, and writes the files with a record of how they were made. */
  write(solution: Solution, record: object): Promise<Totals>;
  /** Whether an earlier run has written some of the files, so that totals cover only the rest. */
  partial: boolean;
}

function openInput(options: ProjectFileOptions, setup: Setup): Promise<Run> {
  const { destination, kept, executor, memo } = setup;
  const named = !destination.isFolder && options.output !== "-";
  const format = named ? namedFormat(options.output, options) : options.format;
  if (kept) keptFormat(kept.path);
  destination.prepare(options.signal);
  kept?.prepare(options.signal);
  // Parquet needs large row groups; other formats can follow a slow stream closely.
  const segment = format === "parquet" ? Infinity : 1;
  return openRun(options, {
    choose: (schema, traits) => chooseColumns(schema, traits, options),
    segment: isRowWise(options) ? segment : undefined,
    avoid: kept ? [destination.path, kept.path] : [destination.path],
    workspace: () => destination.workspace,
    executor,
    memo,
  });
}

/** Opens the input, and finds out before any reading whether the outputs can be written. */
export async function openRewriting(given: ProjectFileOptions, setup: Setup): Promise<Rewriting> {
  const { destination } = setup;
  const options: AnyOptions = given;
  const byRows = options.groups !== "columns";
  await using stack = new AsyncDisposableStack();
  const opened = stack.use(await openInput(given, setup));
  const { plan } = opened;
  checkIdentified(plan, options);
  const narrow = narrowColumns(plan, options);
  const outputs = await planOutputs(plan, destination, options);
  for (const output of outputs) await checkWritable(shapeOutput(output, { narrow }, {}));
  const kept = setup.kept && await openKeptTable(opened, setup.kept, options);
  const pruning = options.command === "prune";
  const run = opened.reading({
    own: pruning && needsOwnValues(plan, narrow),
    storedFor: storedFor(outputs, !(options.drop && byRows)),
  });

  async function write(solution: Solution, record: object): Promise<Totals> {
    const shape = { narrow, drop: dropOf(options, solution) };
    const shaped = outputs.map((output) => shapeOutput(output, shape, record));
    for (const [i, { schema, options }] of outputs.entries()) {
      lostExtensions(schema, shaped[i].schema, options.matrix).forEach(run.warn);
    }
    const totals = await writeOutputs(run, destination, {
      outputs: shaped,
      operationFor: (pruning ? solution : inHalves(solution, narrow, plan)).operationFor,
      narrow,
      listing: kept && byRows ? { id: options.id, add: (batch) => kept.add(batch) } : undefined,
    });
    if (!byRows) await kept?.add(keptColumns(plan, solution.columns!));
    await kept?.finish();
    options.signal?.throwIfAborted();
    return totals;
  }

  const owned = stack.move();
  const partial = outputs.some(({ name }) => destination.isDone(name));
  return { run, write, partial, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}
