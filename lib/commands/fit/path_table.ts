import { clustersIn, keptIn } from "../../fit/selection/path.ts";
import { INTERCEPT } from "./model_table.ts";
import type { OwnTable } from "./own_table.ts";
import type { ScoredPath } from "./select_model.ts";

/** A row for each penalty and target, with its figures and then its coefficients. */
export function pathTable(
  { penalties, fits, errors, cv }: ScoredPath,
  features: string[],
  targets: string[],
): OwnTable {
  const each = <T>(value: (step: number, target: number) => T): T[] =>
    penalties.flatMap((_, step) => targets.map((_, target) => value(step, target)));
  const floats = (value: (step: number, target: number) => number): Float64Array =>
    Float64Array.from(each(value));
  const counts = fits.map((fit) => keptIn(fit).length);
  const columns: OwnTable["columns"] = [
    ["penalty", floats((step) => penalties[step])],
    ["target", each((_, target) => targets[target])],
    ["features", Int32Array.from(each((step) => counts[step]))],
    ["clusters", Int32Array.from(each((step, target) => clustersIn(fits[step], target)))],
    ["error", floats((step, target) => errors[step][target])],
  ];
  if (cv) {
    columns.push(["cv_error", floats((step) => cv.errors[step])]);
    columns.push(["cv_standard_error", floats((step) => cv.standardErrors[step])]);
  }
  columns.push([INTERCEPT, floats((step, target) => fits[step].intercepts[target])]);
  const own = new Set(columns.map(([name]) => name));
  for (const [i, name] of features.entries()) {
    const values = floats((step, target) =>
      fits[step].coefficients.data[i * targets.length + target]
    );
    columns.push([own.has(name) ? `${name} (coefficient)` : name, values]);
  }
  return { columns };
}
