// The summary that `fit` prints for people.
import type { FitReport } from "../lib/commands/fit/fit_report.ts";
import { rounded, scoresText, section } from "./scores_text.ts";
import { count, duration, figure, names, percent, plural, table } from "./text.ts";

/** The family, and each target's classes with their rows. Of two, the event comes first. */
function familyLines({ family, classes, targets }: FitReport): string[] {
  if (!classes) return [family];
  return classes.map((own, i) => {
    const each = own.map(({ name, rows }) => `${name} (${plural(rows, "row")})`);
    const listed = family === "binomial" ? `${each[1]} against ${each[0]}` : names(each);
    return `${family}${classes.length > 1 ? ` for ${targets[i]}` : ""}: ${listed}`;
  });
}

/** How many rows were used, if not all by every target. */
function rowLines({ rows, skippedRows, targets, targetRows }: FitReport): string[] {
  const uneven = targetRows.some((own) => own < rows);
  if (skippedRows === 0 && !uneven) return [];
  const each = names(targets.map((name, i) => `${name} has ${count(targetRows[i])}`));
  return [`${count(rows)} of ${count(rows + skippedRows)} used${uneven ? `: ${each}` : ""}`];
}

/** A target's name before its line, if there are several. */
function prefixFor(target: string, { targets, family }: FitReport): string {
  return targets.length > 1 || (family === "multinomial" && target !== targets[0])
    ? `${target}: `
    : "";
}

function noiseLines(report: FitReport): string[] {
  const { fdr, targets } = report;
  return fdr?.noise.map((noise, i) =>
    `${prefixFor(targets[i], report)}standard deviation ${rounded(noise, 4)} (estimated), so ` +
    `--fdr ${fdr.rate} takes the penalty ${figure(fdr.penalties[i])}`
  ) ?? [];
}

function penaltyLines({ penalty, largestPenalty }: FitReport): string[] {
  return penalty === null
    ? []
    : [`${figure(penalty)}; features begin below ${figure(largestPenalty)}`];
}

function heldOutLines({ family, cv }: FitReport): string[] {
  if (!cv) return [];
  const spread = ` ± ${rounded(cv.standardError, 2)}`;
  const scores = scoresText(family, { ...cv, deviance: cv.error }, spread);
  return [`${scores}, by ${cv.folds} folds and --rule ${cv.rule}`];
}

function fittedLines(report: FitReport): string[] {
  return report.scores.map((scores) => {
    const { target, deviance, nullDeviance } = scores;
    const explained = ` (${percent(Math.max(0, 1 - deviance / nullDeviance))} explained)`;
    return prefixFor(target, report) + scoresText(report.family, scores, explained);
  });
}

function keptLines({ kept, cols, groups, unpenalized, refit }: FitReport): string[] {
  return [
    `${count(kept.length)} of ${count(cols)}${kept.length > 0 ? `: ${names(kept)}` : ""}`,
    ...groups
      ? [
        `in ${count(groups.kept.length)} of ${count(groups.count)} groups${
          groups.kept.length > 0 ? `: ${names(groups.kept)}` : ""
        }`,
      ]
      : [],
    ...unpenalized.length > 0 ? [`not penalized: ${names(unpenalized)}`] : [],
    ...refit ? ["fitted again without shrinkage"] : [],
  ];
}

function clusterLines(report: FitReport): string[] {
  const signed = (value: number): string => `${value > 0 ? "+" : ""}${figure(value)}`;
  return report.clusters.map(({ target, features, coefficients }) => {
    const terms = features.map((name, i) => `${name} ${signed(coefficients[i])}`);
    return prefixFor(target, report) + names(terms);
  });
}

export function fitSummary(report: FitReport): string {
  const { rows, cols, columns, targets, objective, gap, iterations } = report;
  const convergence = `relative gap ${gap.toExponential(1)} after ${
    plural(iterations, "iteration")
  }`;
  return table([
    ["features", `${count(rows)} x ${count(cols)}: ${names(columns)}`],
    ["targets", names(targets)],
    ...section("family", familyLines(report)),
    ...section("rows", rowLines(report)),
    ...section("noise", noiseLines(report)),
    ...section("penalty", penaltyLines(report)),
    ...section("held out", heldOutLines(report)),
    ...section("fitted", fittedLines(report)),
    ...section("kept", keptLines(report)),
    ...section("clusters", clusterLines(report)),
    ["objective", `${figure(objective)}, ${convergence}`],
    ["wrote", `${report.output} in ${duration(report.seconds)}`],
  ]);
}
