import { clustersIn, keptIn } from "../../fit/selection/path.ts";
import { columnNames, type FitResult, fittedScores } from "./fit_result.ts";
import { INTERCEPT } from "./model_table.ts";
import type { OutputTable } from "./output_table.ts";

/** A row for each penalty and each target or class, with its figures and then its coefficients. */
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
  for (const [i, name] of result.features.entries()) {
    const values = floats((step, target) =>
      fits[step].coefficients.data[i * targets.length + target]
    );
    columns.push([reserved.has(name) ? `${name} (coefficient)` : name, values]);
  }
  return { columns };
}
