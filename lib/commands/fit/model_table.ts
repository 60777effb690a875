// The table of coefficients, as `fit` writes it and `predict` reads it.
import { DataError } from "../../core/errors.ts";
import { transpose } from "../../core/transpose.ts";
import type { Controls } from "../../engine/controls.ts";
import { type Dense, rowOf } from "../../fit/linear_algebra.ts";
import { isNumeric } from "../../formats/arrow/values.ts";
import type { Weights } from "../../options/option_types.ts";
import { LATEST_RECORD } from "../../options/record.ts";
import { about, unsupported } from "../../storage/faults.ts";
import { nameOf } from "../../table/features.ts";
import { textsOf } from "../../table/levels.ts";
import { RECORD_KEY, RECORD_VERSION } from "../../table/output_schema.ts";
import type { Found } from "./find_features.ts";
import type { FitFileOptions } from "./fit_options.ts";
import type { OwnTable } from "./own_table.ts";
import { readTable } from "./read_table.ts";
import type { Selected } from "./select_model.ts";

export const INTERCEPT = "(intercept)";

/** What `predict` takes from a table's record. */
interface ModelRecord {
  version: number;
  command: string;
  intercept: boolean;
  /** The columns whose levels are features. */
  encoded?: string[];
  /** The column of tasks, and the target that they share. */
  task?: string;
  target?: string;
  /** The marks that were missing values in the fitted data. They change no prediction. */
  missing?: string[];
}

export interface StoredModel {
  features: string[];
  targets: string[];
  /** A row for each target. */
  coefficients: Dense;
  intercepts: Float64Array;
  /** Text has no record, and may have a `'` before a name. */
  record?: ModelRecord;
  text: boolean;
}

export function modelTable(
  { fit, penalty }: Selected,
  found: Found,
  targets: string[],
  options: FitFileOptions & { weights?: Weights },
): OwnTable {
  const { norm = "owl", weights, radius, keep, intercept = true, standardize = false } = options;
  const { listed, task } = found;
  const encoded = [
    ...new Set(listed.filter(({ level }) => level !== undefined).map(({ column }) => column)),
  ];
  const record = {
    version: encoded.length > 0 || task ? LATEST_RECORD : RECORD_VERSION,
    command: "fit",
    norm,
    weights,
    radius,
    penalty,
    keep,
    intercept,
    standardize,
    encoded: encoded.length > 0 ? encoded : undefined,
    task: task?.column,
    target: task && nameOf(found.targets[0]),
    missing: options.missing,
    gap: fit.gap,
    converged: fit.converged,
  };
  const places = new Map(found.features.map((feature, i) => [feature, i]));
  const columnOf = (target: number): Float64Array => {
    const values = listed.map((each) =>
      places.has(each) ? rowOf(fit.coefficients, places.get(each)!)[target] : 0
    );
    return Float64Array.from(intercept ? [fit.intercepts[target], ...values] : values);
  };
  const names = [...intercept ? [INTERCEPT] : [], ...listed.map(nameOf)];
  const columns: OwnTable["columns"] = targets.map((name, i) => [name, columnOf(i)]);
  return { columns: [["feature", names], ...columns], record };
}

function notAModel(reason: string): DataError {
  return new DataError(
    "INVALID_COLUMNS",
    `It is no table of coefficients: ${reason}. Give the output of fit first, and then the data.`,
  );
}

function recordIn(text: string | undefined): ModelRecord | undefined {
  if (text === undefined) return undefined;
  let record;
  try {
    record = JSON.parse(text);
  } catch {
    throw unsupported("Its record of how it was made is damaged. Fit it again.");
  }
  if (record?.version > LATEST_RECORD) throw unsupported("A later normball made it. Upgrade.");
  return record?.command === "fit" ? record : undefined;
}

export async function readModel(input: string, { signal }: Controls): Promise<StoredModel> {
  let record: ModelRecord | undefined;
  const { plan, matrix, batches } = await readTable(
    { input, header: true, signal },
    ({ fields, metadata }, { untyped }) => {
      record = recordIn(metadata.get(RECORD_KEY));
      if (fields[0]?.name !== "feature") throw notAModel('its first column is not "feature"');
      const numbers = fields.slice(1).every(({ type }) => untyped || isNumeric(type));
      if (fields.length < 2 || !numbers) throw notAModel("its other columns are not numbers");
      return [...fields.keys()].slice(1);
    },
  );
  const names = batches.flatMap(({ columns }) => textsOf(columns[0])).map((name) => name ?? "");
  const gap = matrix.data.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0) {
    throw about(input, notAModel(`"${names[Math.floor(gap / matrix.cols)]}" has no finite value`));
  }
  // A table may have been sorted since it was written.
  const at = record?.intercept === false ? -1 : names.indexOf(INTERCEPT);
  const features = names.filter((_, i) => i !== at);
  if (features.length === 0) throw about(input, notAModel("it lists no feature"));
  const data = matrix.data.filter((_, i) => Math.floor(i / matrix.cols) !== at);
  return {
    features,
    targets: plan.columns,
    coefficients: transpose({ data, rows: features.length, cols: matrix.cols }),
    intercepts: at < 0 ? new Float64Array(matrix.cols) : rowOf(matrix, at).slice(),
    record,
    text: plan.dataset.traits.untyped ?? false,
  };
}
