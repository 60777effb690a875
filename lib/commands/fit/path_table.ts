import { unpacked } from "../../fit/packed.ts";
import { clustersIn, keptIn } from "../../fit/selection/path.ts";
import { columnNames, everKept, type FitResult, fittedScores } from "./fit_result.ts";
import { INTERCEPT } from "./model_table.ts";
import type { OutputTable } from "./output_table.ts";

/**
 * A row for each penalty and each target or class, with its figures and then its coefficients. Of a sparse
 * design, only the features that are ever other than 0 have a column.
 */
export function pathTable(result: FitResult): OutputTable {
  const { penalties, fits, cv } = result.path!;
  const targets = columnNames(result);
  const each = <T>(value: (step: number, target: number) => T): T[] =>
    penalties.flatMap((_, step) => targets.map((_, target) => value(step, target)));
  const floats = (value: (step: number, target: number) => number): Float64Array =>
    Float64Array.from(each(value));
  const counts = fits.map((fit) => keptIn(fit).length);
  const scores = fits.map((fit) => fittedScores(fit, result.regression));
  const columns: OutputTable["columns"] = [
    ["penalty", floats((step) => penalties[step])],
    ["target", each((_, target) => targets[target])],
    ["features", Int32Array.from(each((step) => counts[step]))],
    ["clusters", Int32Array.from(each((step, target) => clustersIn(fits[step], target)))],
    // The classes of a multinomial target share its one score.
    ["error", floats((step, target) => (scores[step][target] ?? scores[step][0]).deviance)],
  ];
  const heldOut = {
    cv_error: cv?.errors,
    cv_standard_error: cv?.standardErrors,
    cv_accuracy: cv?.accuracy,
    cv_auc: cv?.auc,
  };
  for (const [name, values] of Object.entries(heldOut)) {
    if (values) columns.push([name, floats((step) => values[step])]);
  }
  columns.push([INTERCEPT, floats((step, target) => fits[step].intercepts[target])]);
  const reserved = new Set(columns.map(([name]) => name));
  const shown = result.variables.sparse ? everKept(fits) : [...result.features.keys()];
  const byStep = fits.map(({ coefficients }) => {
    const { cols } = coefficients;
    const data = unpacked(coefficients);
    return new Float64Array(shown.length * cols)
      .map((_, at) => data[shown[Math.floor(at / cols)] * cols + at % cols]);
  });
  for (const [position, feature] of shown.entries()) {
    const name = result.features[feature];
    const values = floats((step, target) => byStep[step][position * targets.length + target]);
    columns.push([reserved.has(name) ? `${name} (coefficient)` : name, values]);
  }
  return { columns };
}
