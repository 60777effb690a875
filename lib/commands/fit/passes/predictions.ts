import { type Data, Float64, makeData } from "apache-arrow";
import { toJoined } from "../../../engine/plan/partition.ts";
import type { PassInput } from "../../../engine/execute/pass.ts";
import { type Dense, dot } from "../../../fit/linear_algebra.ts";
import type { Batch } from "../../../formats/format.ts";
import { RowFault } from "../../../storage/faults.ts";
import { recycle } from "../../../storage/spare_buffers.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { type Feature, valuesOf } from "../../../table/features.ts";
import { type Levels, matchLevels } from "../../../table/levels.ts";
import { mapCells, type PlacedCells, settleMissing, tasksIn } from "./feature_rows.ts";
import { type Encoded, pieceOf, type PieceRequest } from "../../../engine/write/pieces.ts";

/** A model, matched with a table. Plain data. */
export interface Predictor {
  features: Feature[];
  /** A row for each target or task. */
  coefficients: Dense;
  intercepts: Float64Array;
  targets: string[];
  /** The column that says which of them a row takes, if each takes only one. */
  task?: Feature;
  /** The length of the table's lists. */
  length: number;
  nulls: NullPolicy;
  /** Whether the output has nothing but the predictions. */
  alone: boolean;
}

export interface Predicted extends Encoded {
  rows: number;
  skippedRows: number;
  /** For each column that has a level which the model has not seen, the first. */
  unseen: Map<string, string>;
  /** For each column in which a bare NA was taken as the model's level of that name, the level. */
  missingAsLevel: Map<string, string>;
}

/** A column of numbers, null in the skipped rows. */
function columnOf(data: Float64Array, skipped: Set<number>): Data {
  if (skipped.size === 0) return makeData({ type: new Float64(), data });
  const nullBitmap = new Uint8Array(Math.ceil(data.length / 8)).fill(255);
  for (const row of skipped) nullBitmap[row >> 3] &= ~(1 << (row & 7));
  return makeData({ type: new Float64(), data, nullBitmap, nullCount: skipped.size });
}

/** For each column of predictions, what gives a row's place among the model's targets. */
function choosersFor(
  cells: PlacedCells,
  { targets, task }: Predictor,
): ((row: number) => number)[] {
  if (!task) return targets.map((_, target) => () => target);
  const taskOf = tasksIn(cells, task);
  const places = new Map(targets.map((name, i) => [name, i]));
  return [(row) => {
    const place = places.get(taskOf(row));
    if (place !== undefined) return place;
    throw new RowFault(
      "OUT_OF_RANGE",
      row,
      `column "${task.column}" is "${
        taskOf(row)
      }", and the model has no such task. Fit it on data that has.`,
    );
  }];
}

/** Adds a model's predictions to the rows, and encodes them for the output. */
export async function predictions(
  rows: PassInput,
  request: Predictor & PieceRequest,
): Promise<Predicted> {
  const { features, coefficients, intercepts, length, nulls } = request;
  const found = {
    rows: 0,
    skippedRows: 0,
    unseen: new Map<string, string>(),
    missingAsLevel: new Map<string, string>(),
  };

  function onUnseen(row: number, column: string, level: string): void {
    if (nulls !== "error") return void found.unseen.getOrInsert(column, level);
    throw new RowFault(
      "OUT_OF_RANGE",
      row,
      `column "${column}" is "${level}", a level that the model has not seen. ` +
        "Pass --nulls skip to predict nothing there, or --nulls zero to leave the column out there.",
    );
  }

  function levelsAt(cells: PlacedCells, { place, column }: Feature): Levels {
    const known = features.flatMap((each) => each.place === place ? each.level ?? [] : []);
    return matchLevels(cells.columnAt(place), cells, known, {
      onUnseen: (row, level) => onUnseen(row, column, level),
      onMissingAsLevel: (level) => found.missingAsLevel.getOrInsert(column, level),
    });
  }

  function resultOf(cells: PlacedCells): Batch {
    const { matrix, finite } = valuesOf(features, cells, (feature) => levelsAt(cells, feature));
    const { data, cols } = matrix;
    const skipped = finite ? new Set<number>() : settleMissing(matrix, features, nulls);
    const added = choosersFor(cells, request).map((targetOf) => {
      const values = new Float64Array(cells.rows);
      for (let row = 0; row < cells.rows; row++) {
        if (skipped.has(row)) continue;
        const target = targetOf(row);
        values[row] = intercepts[target] +
          dot(data, coefficients.data, row * cols, target * cols, cols);
      }
      return columnOf(values, skipped);
    });
    recycle(data);
    found.rows += cells.rows;
    found.skippedRows += skipped.size;
    if (request.alone) return { rows: cells.rows, columns: added };
    const batch = request.joined ? toJoined(cells.batch, rows.partition.file) : cells.batch;
    return { ...batch, columns: [...batch.columns, ...added] };
  }

  const piece = await pieceOf(rows, request, mapCells(rows, { length }, resultOf));
  return { ...found, piece };
}
