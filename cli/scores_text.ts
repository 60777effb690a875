// What the summaries of `fit` and `predict` share.
import type { MeanScores } from "../lib/commands/fit/fit_result.ts";
import type { FamilyName } from "../lib/fit/losses/families/families.ts";
import { count, figure, percent } from "./text.ts";

/** A number to some significant digits. */
export function rounded(value: number, digits: number): string {
  return figure(Number(value.toPrecision(digits)));
}

/** What a family's mean deviance is called. */
export function errorName(family: FamilyName): string {
  return family === "gaussian" ? "mean squared error" : "mean deviance";
}

/** The scores that a family has. The `remark` follows the deviance. */
export function scoresText(
  family: FamilyName,
  { deviance, accuracy, auc }: MeanScores,
  remark = "",
): string {
  const parts = [`${errorName(family)} ${rounded(deviance, 4)}${remark}`];
  if (accuracy !== null) parts.push(`accuracy ${percent(accuracy)}`);
  if (auc !== null) parts.push(`AUC ${auc.toFixed(3)}`);
  return parts.join(", ");
}

/** The first few lines of a part of a summary, with its heading beside the first. */
export function section(heading: string, lines: string[], maxLines = 10): string[][] {
  const more = lines.length - maxLines;
  const shown = more > 0
    ? [...lines.slice(0, maxLines), `and ${count(more)} more; --json lists them all`]
    : lines;
  return shown.map((line, i) => [i === 0 ? heading : "", line]);
}
