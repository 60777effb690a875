// The table of coefficients that `fit` writes. docs/models.md describes its two layouts.
import { concat, rowOf } from "../../fit/linear_algebra.ts";
import { shown } from "../../storage/paths.ts";
import { featureName } from "../../table/features.ts";
import type { FitResult } from "./fit_result.ts";
import type { OutputTable } from "./output_table.ts";
import type { SparseDesign } from "./sparse/coding.ts";

export const INTERCEPT = "(intercept)";

/** The versions of a model. Each has the lowest that can say what it is, so that more can read it. */
export const MODEL_VERSIONS = { plain: 1, withLevelsOrTasks: 2, withFamily: 3, sparse: 4 } as const;

/** The columns of text that a table with a family may have. `coefficient` follows them. */
export const LABEL_COLUMNS = [
  "family",
  "design",
  "width",
  "target",
  "task_column",
  "task",
  "class",
  "baseline",
  "feature",
] as const;

/** What a row of such a table says beside its coefficient. */
export type Labels = Partial<Record<typeof LABEL_COLUMNS[number], string>>;

function recordOf({ fit, penalty, variables, samples, options }: FitResult): object {
  const { norm = "owl", weights, radius, keep, fdr, intercept = true, standardize = false } =
    options;
  const { family, listed, task, sparse } = variables;
  const encoded = [
    ...new Set(listed.filter(({ level }) => level !== undefined).map(({ column }) => column)),
  ];
  const version = sparse
    ? MODEL_VERSIONS.sparse
    : family !== "gaussian"
    ? MODEL_VERSIONS.withFamily
    : encoded.length > 0 || task
    ? MODEL_VERSIONS.withLevelsOrTasks
    : MODEL_VERSIONS.plain;
  return {
    version,
    command: "fit",
    family: family === "gaussian" ? undefined : family,
    classes: samples.classes?.map((classes) => classes.map(({ name }) => name)),
    norm,
    weights,
    groups: options.groups && shown(options.groups),
    radius,
    penalty,
    keep,
    fdr,
    intercept,
    standardize,
    rowWeights: variables.rowWeights?.column,
    unpenalized: options.unpenalized,
    nonNegative: options.nonNegative,
    refit: options.refit,
    encoded: encoded.length > 0 ? encoded : undefined,
    task: task?.column,
    target: task && featureName(variables.targets[0]),
    missing: options.missing,
    gap: fit.gap,
    converged: fit.converged,
  };
}

/** What each column of the fit's coefficients predicts. */
function columnLabels({ variables: { family, task, targets }, samples }: FitResult): Labels[] {
  return samples.targets.flatMap((name, i): Labels[] => {
    const labels: Labels = task
      ? { family, target: featureName(targets[0]), task_column: task.column, task: name }
      : { family, target: name };
    const classes = samples.classes?.[task ? 0 : i].map(({ name }) => name);
    if (!classes) return [labels];
    if (family === "binomial") return [{ ...labels, class: classes[1], baseline: classes[0] }];
    return classes.map((name) => ({ ...labels, class: name }));
  });
}

/** A table with a row for each coefficient. */
function byRows(rows: Labels[], coefficients: Float64Array, record: object): OutputTable {
  const columns: OutputTable["columns"] = LABEL_COLUMNS.filter((name) => name in rows[0])
    .map((name) => [name, rows.map((row) => row[name]!)]);
  return { columns: [...columns, ["coefficient", coefficients]], record };
}

/**
 * A model of a sparse design leaves out its zeros. It always has its intercepts, so that no class or
 * task is lost; and features that share a name, since only their order tells them apart.
 */
function sparseModelTable(result: FitResult, { kind, width }: SparseDesign): OutputTable {
  const { fit: { coefficients, intercepts }, features, variables } = result;
  const design = { design: kind, ...width !== undefined && { width: String(width) } };
  const plainColumns = variables.features.filter(({ item, level }) =>
    (item ?? level) === undefined
  );
  const byName = Map.groupBy(plainColumns, featureName);
  const rows: Labels[] = [];
  const values: number[] = [];
  for (const [column, labels] of columnLabels(result).entries()) {
    rows.push({ ...labels, ...design, feature: INTERCEPT });
    values.push(intercepts[column]);
    for (const [i, feature] of features.entries()) {
      const value = coefficients.data[i * coefficients.cols + column];
      if (value === 0 && (byName.get(feature)?.length ?? 0) < 2) continue;
      rows.push({ ...labels, ...design, feature });
      values.push(value);
    }
  }
  return byRows(rows, Float64Array.from(values), recordOf(result));
}

/**
 * A Gaussian model of a dense design has a column for each target. Any other has a row for each coefficient, and begins
 * with a column `family`: a reader that knows only linear models refuses that, in text files too.
 */
export function modelTable(result: FitResult): OutputTable {
  if (result.variables.sparse) return sparseModelTable(result, result.variables.sparse);
  const { fit, variables: { family, features, listed }, options: { intercept = true } } = result;
  const record = recordOf(result);
  const names = [...intercept ? [INTERCEPT] : [], ...listed.map(featureName)];
  const positions = new Map(features.map((feature, i) => [feature, i]));
  const labels = columnLabels(result);
  const coefficients = labels.map((_, column) => {
    const values = listed.map((feature) =>
      positions.has(feature) ? rowOf(fit.coefficients, positions.get(feature)!)[column] : 0
    );
    return Float64Array.from(intercept ? [fit.intercepts[column], ...values] : values);
  });
  if (family === "gaussian") {
    const columns: OutputTable["columns"] = result.samples.targets.map((name, i) => {
      return [name, coefficients[i]];
    });
    return { columns: [["feature", names], ...columns], record };
  }
  const rows = labels.flatMap((own) => names.map((feature): Labels => ({ ...own, feature })));
  return byRows(rows, concat(coefficients), record);
}
