// What an output's columns become: the matrix's types, and what leaves the table.
import { DataType, type Schema } from "apache-arrow";
import type { HalfRounding } from "../../core/half.ts";
import { countMarks } from "../../core/distortion.ts";
import type { Output } from "../../engine/write/output_files.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { valueType } from "../../formats/arrow/values.ts";
import type { Traits, WriteOptions } from "../../formats/format.ts";
import type { AnyOptions } from "../../options/any_options.ts";
import { refuse } from "../../storage/refuse.ts";
import type { Solution } from "../operation.ts";
import type { Removal } from "./write_rows.ts";
import type { ShapedOutput } from "../../passes/write_outputs.ts";
import { itemType } from "../../table/choose_matrix.ts";
import { withColumns, withDimensions, withFewerRows } from "../../table/drop.ts";
import { outputSchema } from "../../table/output_schema.ts";
import { isHalf, isWidened } from "../../table/own_types.ts";

/** How the output differs from the input. */
export interface Shape {
  /** The matrix's columns that keep a type which is not the kernels'. */
  narrow: number[];
  /** Whether rows leave, or else which of the matrix's columns stay. */
  drop?: "rows" | Uint8Array;
}

/** The places in the matrix of the columns that go back from floats to their own types. */
export function narrowColumns(
  { dataset: { schema, matrix, members } }: Plan,
  options: AnyOptions,
): number[] {
  const fields = matrix.map((i) => schema.fields[i]);
  const pruning = options.command === "prune";
  const sameType = options.sameType || members[0].file.format === "safetensors";
  if (!pruning && !sameType) return [];
  const exact = fields.find((field) => !DataType.isFloat(valueType(itemType(field))));
  if (exact && !pruning) {
    refuse(
      `Column "${exact.name}" holds ${itemType(exact)} values, and a projection makes fractions. ` +
        "Leave out --same-type, or use prune, which keeps any type.",
    );
  }
  return [...fields.keys()].filter((i) => isWidened(itemType(fields[i])));
}

/** Whether a pruning cannot get its narrow columns' values back from floats. */
export function needsOwnValues({ dataset: { schema, matrix } }: Plan, narrow: number[]): boolean {
  return narrow.some((i) => !isHalf(itemType(schema.fields[matrix[i]])));
}

/** Has an operation round its results: to bfloat16 for such an output, else to float16 where narrow. */
export function inHalves(
  solution: Solution,
  narrow: number[],
  { cols, columns }: Plan,
  { bfloat16 }: Traits = {},
): Solution {
  if (narrow.length === 0 && !bfloat16) return solution;
  const halves: HalfRounding = { type: bfloat16 ? "BF16" : "F16" };
  if (!bfloat16 && narrow.length < columns.length) {
    halves.columns = new Uint8Array(cols);
    for (const i of narrow) halves.columns[i] = 1;
  }
  return { ...solution, operationFor: (each) => ({ ...solution.operationFor(each), halves }) };
}

export function dropOf({ drop }: AnyOptions, solution?: Solution): Shape["drop"] {
  return drop ? solution!.columns ?? "rows" : undefined;
}

function removalOf({ fields }: Schema, matrix: number[], drop: Shape["drop"]): Removal | undefined {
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
  shape: Shape,
  record: object,
): Schema {
  const narrow = new Set(shape.narrow);
  const typed = outputSchema(schema, matrix.filter((_, i) => !narrow.has(i)), record);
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
  shape: Shape,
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
