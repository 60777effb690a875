// What an output's columns become: the matrix's types, and what leaves the table.
import { DataType, type Schema } from "apache-arrow";
import type { HalfRounding } from "../../core/half.ts";
import { countMarks } from "../../core/distortion.ts";
import type { Output } from "../../engine/write/output_files.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { valueType } from "../../formats/arrow/values.ts";
import type { Traits, WriteOptions } from "../../formats/format.ts";
import { refuse } from "../../storage/refuse.ts";
import type { Removal } from "./write_rows.ts";
import { itemType } from "../../table/choose_matrix.ts";
import { withColumns, withDimensions, withFewerRows } from "../../table/drop.ts";
import { outputSchema } from "../../table/output_schema.ts";
import { isHalf, isWidened } from "../../table/own_types.ts";
import { holdsTensors } from "../tensors/tensors.ts";
import type { Edit, EditSettings } from "../operation.ts";

/** How the output differs from the input. */
export interface Reshaping {
  /** The matrix's columns that are written in their input's type, and not as the floats they were computed in. */
  ownTypeColumns: number[];
  /** Whether rows leave, or else which of the matrix's columns stay. */
  drop?: "rows" | Uint8Array;
}

/** An output, and what leaves the table on the way to it. */
export interface ShapedOutput extends Output {
  removal?: Removal;
}

/** The places in the matrix of the columns that go back from floats to their own types. */
export function ownTypeColumnsOf(
  { dataset: { schema, matrix, members } }: Plan,
  settings: EditSettings,
): number[] {
  const fields = matrix.map((i) => schema.fields[i]);
  const { keepsValues } = settings;
  const sameType = settings.sameType || holdsTensors(members[0].file.format);
  if (!keepsValues && !sameType) return [];
  const exact = fields.find((field) => !DataType.isFloat(valueType(itemType(field))));
  if (exact && !keepsValues) {
    refuse(
      `Column "${exact.name}" holds ${itemType(exact)} values, and a projection makes fractions. ` +
        "Leave out --same-type, or use prune, which keeps any type.",
    );
  }
  return [...fields.keys()].filter((i) => isWidened(itemType(fields[i])));
}

/** Whether kept values must also be read in their own types, since floats cannot give them back. */
export function needsOwnValues(plan: Plan, settings: EditSettings): boolean {
  const { schema, matrix } = plan.dataset;
  return settings.keepsValues &&
    ownTypeColumnsOf(plan, settings).some((i) => !isHalf(itemType(schema.fields[matrix[i]])));
}

/** How results are rounded: to bfloat16 for an output of that type, else to float16 in `ownTypeColumns`. */
export function halfRoundingFor(
  { cols, columns }: Plan,
  ownTypeColumns: number[],
  { keepsValues }: EditSettings,
  { bfloat16 }: Traits = {},
): HalfRounding | undefined {
  if (keepsValues || (ownTypeColumns.length === 0 && !bfloat16)) return undefined;
  if (bfloat16 || ownTypeColumns.length === columns.length) {
    return { type: bfloat16 ? "BF16" : "F16" };
  }
  const marks = new Uint8Array(cols);
  for (const i of ownTypeColumns) marks[i] = 1;
  return { type: "F16", columns: marks };
}

export function dropOf({ drop }: EditSettings, edit?: Edit): Reshaping["drop"] {
  return drop ? edit!.columns ?? "rows" : undefined;
}

function removalOf(
  { fields }: Schema,
  matrix: number[],
  drop: Reshaping["drop"],
): Removal | undefined {
  if (drop === undefined) return undefined;
  if (drop === "rows") return { of: "rows" };
  if (countMarks(drop) === 0) refuse("--drop would leave no column of the matrix. Keep more.");
  if (isList(fields[matrix[0]].type)) return { of: "dimensions", marks: drop };
  const gone = new Set(matrix.filter((_, i) => !drop[i]));
  return { of: "columns", places: [...fields.keys()].filter((place) => !gone.has(place)) };
}

/** An output's schema, from its input's, with the record of how it was made. */
export function shapedSchema(
  schema: Schema,
  matrix: number[],
  shape: Reshaping,
  record: object,
): Schema {
  const ownTypeColumns = new Set(shape.ownTypeColumns);
  const typed = outputSchema(schema, matrix.filter((_, i) => !ownTypeColumns.has(i)), record);
  const removal = removalOf(schema, matrix, shape.drop);
  if (!removal) return typed;
  if (removal.of === "rows") return withFewerRows(typed);
  if (removal.of === "columns") return withColumns(typed, removal.places);
  return withDimensions(typed, matrix[0], countMarks(removal.marks));
}

function optionsAfter(removal: Removal | undefined, options: WriteOptions): WriteOptions {
  if (!removal || removal.of === "rows") return options;
  if (removal.of === "dimensions") return { ...options, width: countMarks(removal.marks) };
  const moved = new Map(removal.places.map((place, i) => [place, i]));
  const move = (some: number[] = []): number[] => some.flatMap((place) => moved.get(place) ?? []);
  const matrix = move(options.matrix);
  const { beside, crowded } = options;
  return { ...options, matrix, beside: move(beside), crowded: move(crowded), width: matrix.length };
}

/** An output as it will be written. */
export function shapeOutput(
  { name, schema, options, bytes }: Output,
  shape: Reshaping,
  record: object,
): ShapedOutput {
  const removal = removalOf(schema, options.matrix, shape.drop);
  return {
    name,
    schema: shapedSchema(schema, options.matrix, shape, record),
    options: optionsAfter(removal, options),
    removal,
    bytes,
  };
}
