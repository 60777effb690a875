// The pass that adds a model's predictions to a partition's rows, and scores them.
import type { PassInput } from "../../../engine/execute/pass.ts";
import { toJoined } from "../../../engine/plan/partition.ts";
import { type Encoded, pieceOf, type PieceRequest } from "../../../engine/write/pieces.ts";
import { type Dense, dot } from "../../../fit/linear_algebra.ts";
import type { FamilyName } from "../../../fit/losses/families/families.ts";
import { Predictor } from "../../../fit/selection/scores.ts";
import type { Batch } from "../../../formats/format.ts";
import { RowFault } from "../../../storage/faults.ts";
import { recycle } from "../../../storage/spare_buffers.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { type Feature, featureValues } from "../../../table/features.ts";
import { type Levels, matchLevels } from "../../../table/levels.ts";
import type { Submodel } from "../read_model.ts";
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
}

export interface PredictionRequest extends MatchedModel, PieceRequest {
  /** The length of the table's lists. */
  length: number;
  nulls: NullPolicy;
  /** Whether the output is an array, which holds nothing but the predictions. */
  isArray: boolean;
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
  { matrix: { data, rows, cols }, skipped }: { matrix: Dense; skipped: Set<number> },
  { submodels, observed }: PredictedTarget,
  { family, task }: MatchedModel,
  sums: ScoreSums,
): Predictions {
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
      eta[first + k] = intercepts[k] + dot(data, coefficients.data, row * cols, k * cols, cols);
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
  const { features, targets, length, nulls, isArray } = request;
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
    return matchLevels(cells.columnAt(place), cells, known, {
      onUnseen: (row, level) => onUnseen(row, column, level),
      onMissingAsLevel: (level) => found.missingAsLevel.getOrInsert(column, level),
    });
  }

  function withPredictions(cells: PlacedCells): Batch {
    const { matrix, finite } = featureValues(features, cells, (each) => levelsAt(cells, each));
    const skipped = finite ? new Set<number>() : applyNullPolicy(matrix, features, nulls);
    const added = targets.flatMap((target, i) => {
      const predicted = predictTarget(cells, { matrix, skipped }, target, request, found.sums[i]);
      return predictionColumns(predicted, target.submodels[0].classes, isArray, skipped);
    });
    recycle(matrix.data);
    found.rows += cells.rows;
    found.skippedRows += skipped.size;
    if (isArray) return { rows: cells.rows, columns: added };
    const batch = request.joined ? toJoined(cells.batch, input.partition.file) : cells.batch;
    return { ...batch, columns: [...batch.columns, ...added] };
  }

  const piece = await pieceOf(input, request, mapCells(input, { length }, withPredictions));
  return { ...found, piece };
}
