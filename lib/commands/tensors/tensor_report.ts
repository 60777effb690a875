// What a run on a checkpoint tells of each tensor, and of them all.
import {
  addDistortions,
  type Distortion,
  NO_DISTORTION,
  relativeError,
} from "../../core/distortion.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import type { Findings, TensorReport } from "../report.ts";

/** What became of one tensor. */
export interface Outcome {
  findings: Findings;
  loss: Distortion;
  warnings: string[];
}

export function tensorReportOf({ checkpoint }: Plan, index: number, found: Findings): TensorReport {
  const { tensor: { name, dtype, shape }, fileIndex, plan } = checkpoint!.chosen[index];
  const { kept, radius, inputNorm, outputNorm, multiplier } = found;
  const { error, zeros, zeroRows, zeroColumns } = found;
  return {
    name,
    file: checkpoint!.files[fileIndex].name,
    type: dtype,
    shape,
    outputShape: shapeOf(found.outputRows, found.outputCols, plan.dataset),
    ...{ kept, radius, inputNorm, outputNorm, multiplier, error, zeros, zeroRows, zeroColumns },
  };
}

/** The findings of all the chosen tensors. */
export function joinFindings(plan: Plan, outcomes: Outcome[]): Findings {
  const all = outcomes.map(({ findings }) => findings);
  const [first] = all;
  const tensors = all.map((findings, i) => tensorReportOf(plan, i, findings));
  if (all.length === 1) return { ...first, tensors };
  type Figure = keyof { [K in keyof Findings as Findings[K] extends number | null ? K : never]: 0 };
  const sum = (key: Figure): number => all.reduce((total, each) => total + each[key]!, 0);
  const most = (key: Figure): number => all.reduce((top, each) => Math.max(top, each[key]!), 0);
  const loss = outcomes.reduce((total, each) => addDistortions(total, each.loss), NO_DISTORTION);
  const pruned = first.command === "prune";
  return {
    ...first,
    rows: sum("rows"),
    cols: plan.cols,
    outputRows: sum("outputRows"),
    outputCols: plan.cols,
    kept: pruned ? sum("kept") : null,
    columns: plan.columns,
    radius: all.every(({ radius }) => radius === first.radius) ? first.radius : null,
    inputNorm: pruned ? loss.input : most("inputNorm"),
    outputNorm: pruned ? loss.output : first.outputNorm === null ? null : most("outputNorm"),
    multiplier: null,
    error: relativeError(loss),
    zeros: loss.zeros / loss.values || 0,
    zeroRows: sum("zeroRows"),
    zeroColumns: first.zeroColumns === null ? null : sum("zeroColumns"),
    missing: sum("missing"),
    skippedRows: sum("skippedRows"),
    tensors,
  };
}

/** The tensors' warnings. Those that differ only in their figures are given once, for the first. */
export function joinWarnings(labels: string[], outcomes: Outcome[]): string[] {
  const all = outcomes.flatMap(({ warnings }, i) => warnings.map((text) => ({ text, i })));
  const kinds = Map.groupBy(all, ({ text }) => text.replace(/\d[\d.e+-]*/g, ""));
  return Array.from(kinds.values(), ([{ text, i }, ...others]) => {
    const more = others.length > 0 ? ` (and ${others.length} more likewise)` : "";
    return `${labels[i]}${more}: ${text}`;
  });
}
