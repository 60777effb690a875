// The scores that `predict` reports, put together from the partitions' sums.
import { concat, sumOver } from "../../fit/linear_algebra.ts";
import { areaUnderCurve } from "../../fit/selection/scores.ts";
import { formatSize } from "../../storage/format_size.ts";
import { type MeanScores, meanScores } from "./fit_result.ts";
import type { PredictedTarget } from "./passes/predictions.ts";
import type { ScoreSums } from "./passes/score_sums.ts";

/** The AUC ranks all the rows, which takes about this many bytes for each. */
const BYTES_PER_RANKED_ROW = 32;

export interface PredictionScores extends MeanScores {
  target: string;
  /** The rows that have both a prediction and a true value. */
  rows: number;
}

/** Adds up one target's sums. */
export class ScoreTotals {
  #rows = 0;
  #deviance = 0;
  #correct = 0;
  #firstInvalid?: string;
  /** The log-odds of the rows of each of two classes, for as long as they fit in memory. */
  #logOdds?: Float64Array[][] = [[], []];

  constructor(readonly target: PredictedTarget, readonly memory: number) {}

  add({ rows, deviance, correct, logOdds, firstInvalid }: ScoreSums): void {
    this.#rows += rows;
    this.#deviance += deviance;
    this.#correct += correct;
    this.#firstInvalid ??= firstInvalid;
    if (this.#rows * BYTES_PER_RANKED_ROW > this.memory) this.#logOdds = undefined;
    this.#logOdds?.forEach((parts, i) => parts.push(Float64Array.from(logOdds[i])));
  }

  /** The target's scores, unless no row could be scored. */
  finish(warn: (message: string) => void): PredictionScores | undefined {
    const { name, submodels: [{ classes }] } = this.target;
    if (this.#firstInvalid !== undefined) {
      warn(
        `The scores leave out rows where "${name}" has a value that the model cannot predict, ` +
          `first "${this.#firstInvalid}".`,
      );
    }
    const rows = this.#rows;
    if (rows === 0) return undefined;
    const correct = classes && this.#correct;
    const auc = classes?.length === 2 ? this.#auc(warn) : undefined;
    const scores = meanScores({ weight: rows, deviance: this.#deviance, correct, auc });
    return { target: name!, rows, ...scores };
  }

  #auc(warn: (message: string) => void): number | undefined {
    if (!this.#logOdds) {
      const needed = formatSize(this.#rows * BYTES_PER_RANKED_ROW, Math.ceil);
      warn(`There is no AUC for "${this.target.name}", which needs ${needed}. Raise --memory.`);
      return undefined;
    }
    const negatives = sumOver(this.#logOdds[0], ({ length }) => length);
    const isEvent = new Uint8Array(this.#rows).fill(1, negatives);
    return areaUnderCurve(concat(this.#logOdds.flat()), isEvent);
  }
}
