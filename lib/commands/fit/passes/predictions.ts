// The pass that adds a model's predictions to a partition's rows, and scores them.
import type { PassInput } from "../../../engine/execute/pass.ts";
import { toJoined } from "../../../engine/plan/partition.ts";
import { type Encoded, pieceOf, type PieceRequest } from "../../../engine/write/pieces.ts";
import { dot } from "../../../fit/linear_algebra.ts";
import type { FamilyName } from "../../../fit/losses/families/families.ts";
import { Predictor } from "../../../fit/selection/scores.ts";
import type { Batch } from "../../../formats/format.ts";
import type { SparseRows } from "../../../fit/designs/sparse_rows.ts";
import { RowFault } from "../../../storage/faults.ts";
import { recycle } from "../../../storage/spare_buffers.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { type Feature, featureValues } from "../../../table/features.ts";
import { type Levels, matchLevels } from "../../../table/levels.ts";
import type { Submodel } from "../read_model.ts";
import { levelCoding, NO_LEVEL } from "../sparse/coding.ts";
import { nonFiniteEntries, rowProduct } from "../sparse/compressed_rows.ts";
import { applyNullPolicy, mapCells, type PlacedCells, tasksIn } from "./feature_rows.ts";
import { predictionColumns, type Predictions } from "./prediction_columns.ts";
import { emptySums, observedValues, type ScoreSums } from "./score_sums.ts";

/** A target that gets predictions. */
export interface PredictedTarget {
  /** A Gaussian model of tasks does not say its target's name in a text file. */
  name?: string;
  /** Its one submodel, or one for each task. They all have the same classes. */
  submodels: Submodel[];
  /** Where the table has its true values, if it does. */
  observed?: Feature;
}

/** A model, matched with a table. Plain data. */
export interface MatchedModel {
  family: FamilyName;
  features: Feature[];
  targets: PredictedTarget[];
  /** The column that says which submodel a row takes, in a model of tasks. */
  task?: Feature;
  /** Whether the model leaves out its zeros, so that a level which it does not list counts as 0. */
  isSparse: boolean;
}

export interface PredictionRequest extends MatchedModel, PieceRequest {
  /** The length of the table's lists. */
  length: number;
  nulls: NullPolicy;
  /** Whether the output is an array, which holds nothing but the predictions. */
  isArray: boolean;
  /** For a sparse file, the partition's rows of the features. The table then has none of them. */
  x?: SparseRows;
}

/** A batch's features, dense or sparse, and the rows that get no prediction. */
interface BatchFeatures {
  /** A row's inner product with the coefficients that begin at `from`. */
  product(row: number, coefficients: Float64Array, from: number): number;
  skipped: Set<number>;
}

export interface PredictedPartition extends Encoded {
  rows: number;
  skippedRows: number;
  /** For each target, the sums that its scores are made from. */
  sums: ScoreSums[];
  /** For each column that has a level which the model has not seen, the first. */
  unseen: Map<string, string>;
  /** For each column in which a bare NA was taken as the model's level of that name, the level. */
  missingAsLevel: Map<string, string>;
}

/** Returns a function that gives the submodel of each row. */
function submodelsIn(
  cells: PlacedCells,
  submodels: Submodel[],
  task?: Feature,
): (row: number) => Submodel {
  if (!task) return () => submodels[0];
  const taskOf = tasksIn(cells, task);
  const byName = new Map(submodels.map((submodel) => [submodel.name, submodel]));
  return (row) => {
    const name = taskOf(row);
    if (byName.has(name)) return byName.get(name)!;
    throw new RowFault(
      "OUT_OF_RANGE",
      row,
      `column "${task.column}" is "${name}", and the model has no such task. Fit it on data that has.`,
    );
  };
}

/** Predicts one target for a batch, and adds the rows whose true value is known to its sums. */
function predictTarget(
  cells: PlacedCells,
  { product, skipped }: BatchFeatures,
  { submodels, observed }: PredictedTarget,
  { family, task }: MatchedModel,
  sums: ScoreSums,
): Predictions {
  const { rows } = cells;
  const { classes } = submodels[0];
  const submodelOf = submodelsIn(cells, submodels, task);
  const truths = observed && observedValues(cells, observed, family, classes, sums);
  // A binomial model is a multinomial one whose first class has the linear predictor 0.
  const eta = new Float64Array(classes?.length ?? 1);
  const first = family === "binomial" ? 1 : 0;
  const predictor = new Predictor(classes ? "multinomial" : family, eta.length);
  const values = new Float64Array(rows);
  const probabilities = classes?.map(() => new Float64Array(rows)) ?? [];
  for (let row = 0; row < rows; row++) {
    if (skipped.has(row)) continue;
    const { coefficients, intercepts } = submodelOf(row);
    for (let k = 0; k < intercepts.length; k++) {
      eta[first + k] = intercepts[k] + product(row, coefficients.data, k * coefficients.cols);
    }
    const mean = predictor.mean(eta);
    values[row] = predictor.classOf(eta) ?? mean[0];
    for (let k = 0; k < probabilities.length; k++) probabilities[k][row] = mean[k];

    if (!truths || Number.isNaN(truths[row])) continue;
    sums.rows++;
    sums.deviance += predictor.deviance(eta, truths[row]);
    if (values[row] === truths[row]) sums.correct++;
    if (eta.length === 2) sums.logOdds[truths[row]].push(predictor.logOdds(eta)!);
  }
  return { values, probabilities };
}

/** Adds a model's predictions to the rows, and encodes them for the output. */
export async function predictions(
  input: PassInput,
  request: PredictionRequest,
): Promise<PredictedPartition> {
  const { features, targets, length, nulls, isArray, x } = request;
  const coding = request.isSparse ? levelCoding(features) : undefined;
  const withMissing = x && nonFiniteEntries(x).map(({ row }) => row).toArray();
  const found = {
    rows: 0,
    skippedRows: 0,
    sums: targets.map(emptySums),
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
    const unlisted: number[] = [];
    const levels = matchLevels(cells.columnAt(place), cells, known, {
      onUnseen: (row, level) => coding ? unlisted.push(row) : onUnseen(row, column, level),
      onMissingAsLevel: (level) => found.missingAsLevel.getOrInsert(column, level),
    });
    for (const row of unlisted) levels[row] = NO_LEVEL;
    return levels;
  }

  /** A batch's features. The caller recycles the `buffer` that they were read into. */
  function featuresIn(cells: PlacedCells): BatchFeatures & { buffer?: Float64Array } {
    if (x) {
      const { first, rows } = cells;
      const skipped = withMissing!.map((row) => row - first).filter((row) =>
        row >= 0 && row < rows
      );
      return {
        skipped: new Set(skipped),
        product: (row, coefficients, from) => rowProduct(x, first + row, coefficients, from),
      };
    }
    const read = coding?.codes ?? features;
    const { matrix, finite } = featureValues(read, cells, (each) => levelsAt(cells, each));
    const skipped = finite ? new Set<number>() : applyNullPolicy(matrix, read, nulls);
    const { data, cols } = matrix;
    const expanded = coding?.expand(matrix);
    const product: BatchFeatures["product"] = expanded
      ? (row, coefficients, from) => rowProduct(expanded, row, coefficients, from)
      : (row, coefficients, from) => dot(data, coefficients, row * cols, from, cols);
    return { product, skipped, buffer: data };
  }

  function withPredictions(cells: PlacedCells): Batch {
    const { product, skipped, buffer } = featuresIn(cells);
    const added = targets.flatMap((target, i) => {
      const predicted = predictTarget(cells, { product, skipped }, target, request, found.sums[i]);
      return predictionColumns(predicted, target.submodels[0].classes, isArray, skipped);
    });
    if (buffer) recycle(buffer);
    found.rows += cells.rows;
    found.skippedRows += skipped.size;
    if (isArray) return { rows: cells.rows, columns: added };
    const batch = request.joined ? toJoined(cells.batch, input.partition.file) : cells.batch;
    return { ...batch, columns: [...batch.columns, ...added] };
  }

  const piece = await pieceOf(input, request, mapCells(input, { length }, withPredictions));
  return { ...found, piece };
}
