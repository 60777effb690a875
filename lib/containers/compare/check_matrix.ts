// Holds one matrix to its output in all but the values, which are for a method's certificate to judge.
import { countMarks } from "../../core/distortion.ts";
import { type Accuracy, accuracyFor } from "../../core/evidence.ts";
import { HALF_ACCURACY } from "../../core/half.ts";
import type { ColumnChooser } from "../../engine/plan/dataset.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import type { RunSettings } from "../../engine/start_run.ts";
import { fitsFloat32 } from "../../formats/arrow/values.ts";
import type { Traits } from "../../formats/format.ts";
import type { TextOptions } from "../../formats/format_names.ts";
import { isHalf, isWidened } from "../../table/own_types.ts";
import type { Edit, EditSettings } from "../operation.ts";
import { openTable } from "../table/open_table.ts";
import { keptColumns } from "../write/kept_table.ts";
import { dropOf, halfRoundingFor, ownTypeColumnsOf } from "../write/shape_output.ts";
import { KeptCheck } from "./check_kept.ts";
import { type Comparison, comparisonOf } from "./comparison.ts";
import { Mismatch } from "./mismatch.ts";
import { matrixTypes, pairingOf } from "./pairing.ts";
import { changedMetadata } from "./same_metadata.ts";

export interface CompareSettings extends EditSettings {
  /** The output's path, and how the input was opened. */
  path: string;
  input: RunSettings;
}

/** An output's matrix. */
interface Written {
  plan: Plan;
  /** The columns that are compared as Parquet stores them. */
  stored: string[];
  /** Its traits, if it is a tensor that was written as a tensor, and so has kept its type. */
  traits?: Traits;
}

/** How to open a file that a run wrote. Its passes, if it needs any, are made by the input's threads. */
export function outputSettings(
  input: RunSettings,
  path: string,
  text: TextOptions,
  kept?: string,
): RunSettings {
  const controls = { signal: input.controls.signal };
  const avoid = kept === undefined ? [] : [kept];
  return { ...input, input: path, text, controls, avoid, threads: 1, nulls: "error" };
}

/** Opens a table that a run wrote. If it is compressed, its unpacked copy goes with the result. */
export function openOutput(
  { input, kept }: CompareSettings,
  path: string,
  text: TextOptions,
  choose: ColumnChooser,
): Promise<Run> {
  return openTable(outputSettings(input, path, text, kept), choose);
}

/** Kept values keep their types, where the formats on both sides have a type for each column. */
function checkSameTypes(input: Plan, output: Plan, marks?: Uint8Array): void {
  const before = matrixTypes(input);
  const after = matrixTypes(output);
  const stayed = before.filter((_, i) => before.length === after.length || marks?.[i]);
  if (output.dataset.members[0].traits.untyped || stayed.length !== after.length) return;
  const at = stayed.findIndex((type, i) => isWidened(type) && String(type) !== String(after[i]));
  if (at >= 0) {
    throw new Mismatch(`The output holds ${after[at]} where the input holds ${stayed[at]}.`);
  }
}

/** How far the output's type may have rounded a value. */
function accuracyOf(input: Plan, { plan, traits }: Written, ownTypeColumns: number[]): Accuracy {
  if (traits?.bfloat16) return HALF_ACCURACY.BF16;
  const types = matrixTypes(input);
  const inHalves = types.some(isHalf) &&
    (ownTypeColumns.length > 0 || matrixTypes(plan).some(isHalf));
  return inHalves ? HALF_ACCURACY.F16 : accuracyFor(types.some(fitsFloat32));
}

/** Checks the shape, the types and the metadata; then has `certify` read; then checks what was listed. */
export async function checkMatrix<T>(
  input: Run,
  written: Written,
  settings: CompareSettings,
  edit: Edit | undefined,
  certify: (output: Comparison) => Promise<T>,
): Promise<T> {
  const { plan } = input;
  const output = written.plan;
  const ownTypeColumns = ownTypeColumnsOf(plan, settings);
  const drop = dropOf(settings, edit);
  const pairing = pairingOf(plan, output, written.stored);
  const isBlank = output.rows === 0 && output.dataset.schema.fields.length === 0;
  if (!isBlank && output.cols !== (drop instanceof Uint8Array ? countMarks(drop) : plan.cols)) {
    const measure = drop instanceof Uint8Array ? "they should be" : "the input's";
    throw new Mismatch(`The output's rows are not as long as ${measure}.`);
  }
  const changed = changedMetadata(plan.dataset, output.dataset, { ownTypeColumns, drop });
  if (changed) throw new Mismatch(changed);
  if (settings.keepsValues) checkSameTypes(plan, output, edit?.columns);

  await using keptTable = settings.kept === undefined ? undefined : await openOutput(
    settings,
    settings.kept,
    { header: true, decimal: "." },
    () => ({ matrix: [] }),
  );
  const kept = keptTable && new KeptCheck(settings.kept!, keptTable.plan);
  const result = await certify(comparisonOf(input, {
    ...{ output, pairing, drop, edit },
    accuracy: accuracyOf(plan, written, ownTypeColumns),
    halfRounding: halfRoundingFor(plan, ownTypeColumns, settings, written.traits),
    listing: kept && !settings.byColumns ? { id: settings.id, check: kept } : undefined,
  }));
  if (settings.byColumns) await kept?.add(keptColumns(plan, edit!.columns!));
  await kept?.finish();
  return result;
}
