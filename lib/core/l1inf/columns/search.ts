import { BOUNDARY } from "../../constants.ts";
import { Sum, sumOf } from "../../rounding.ts";
import { type Caps, scaleIntoBall } from "../caps.ts";
import { ColumnBounds } from "./bounds.ts";
import type { ColumnNorms, ColumnWindows, WindowTally } from "./collector.ts";
import { nextWindows } from "./next_windows.ts";

/** Which caps to find: those that add up to a radius, or those of a given multiplier. */
export type CapsGoal = { radius: number } | { multiplier: number };

/**
 * Finds the columns' caps through passes that the caller makes: ask for the `next` windows, `learn`
 * their tally, and repeat until there are none. The first windows may be any, such as a sample's.
 *
 * Newton runs on lower bounds of the caps, so the multiplier (θ) only rises from pass to pass, and
 * it is exact once every bound is.
 */
export class ColumnSearch {
  readonly #bounds: ColumnBounds;
  readonly #goal: CapsGoal;
  readonly #room: number;
  readonly #caps: Float64Array;
  readonly #inputNorm: number;
  readonly #dualNorm: number;
  #multiplier = 0;
  #total = 0;
  #slope = 0;
  #iterations = 0;
  #rounds = 0;

  /** `room` is how many magnitudes a pass may list for each column. */
  constructor(norms: ColumnNorms, goal: CapsGoal, room: number) {
    this.#bounds = new ColumnBounds(norms);
    this.#goal = goal;
    this.#room = room;
    this.#caps = norms.maxima.slice();
    this.#inputNorm = sumOf(norms.maxima);
    this.#dualNorm = norms.sums.reduce((largest, sum) => Math.max(largest, sum), 0);
  }

  learn(windows: ColumnWindows, tally: WindowTally): void {
    this.#bounds.learn(windows, tally);
  }

  /** The windows that the next pass should tally, or nothing if the caps are known. */
  next(): ColumnWindows | undefined {
    const goal = this.#goal;
    if ("multiplier" in goal) {
      if (goal.multiplier === 0) return;
      this.#evaluate(goal.multiplier);
    } else {
      if (this.#inputNorm <= goal.radius * BOUNDARY) return;
      if (goal.radius === 0) return void this.#evaluate(this.#dualNorm);
      this.#newton(goal.radius);
    }
    const slope = "radius" in goal ? this.#slope : Infinity;
    const lowerBounds = { caps: this.#caps, multiplier: this.#multiplier, slope };
    return nextWindows(this.#bounds, lowerBounds, this.#room, this.#rounds++);
  }

  /** The caps. They are exact once `next` has returned nothing. */
  result(): Caps {
    const goal = this.#goal;
    const slope = this.#slope;
    const facts = { inputNorm: this.#inputNorm, iterations: this.#iterations, slope };
    if ("multiplier" in goal || slope === 0) {
      return { ...facts, caps: this.#caps, multiplier: this.#multiplier };
    }
    // The last step is applied to the caps, since it may be too small to change the multiplier.
    const step = (this.#total - goal.radius) / slope;
    const { counts } = this.#bounds;
    const caps = this.#caps.map((cap, col) => cap > 0 ? Math.max(0, cap - step / counts[col]) : 0);
    scaleIntoBall(caps, goal.radius);
    return { ...facts, caps, multiplier: Math.max(0, this.#multiplier + step) };
  }

  #newton(radius: number): void {
    // The limit is just under the largest sum, so that a column survives and the slope is not 0.
    const limit = Math.min(this.#dualNorm * (1 - 2 ** -46), this.#dualNorm - Number.MIN_VALUE);
    this.#evaluate(this.#multiplier);
    for (let before = 0; this.#slope !== before; this.#iterations++) {
      const next = Math.min(limit, this.#multiplier + (this.#total - radius) / this.#slope);
      if (!(next > this.#multiplier)) return;
      before = this.#slope;
      this.#evaluate(next);
    }
  }

  #evaluate(multiplier: number): void {
    const bounds = this.#bounds;
    const caps = this.#caps;
    const slope = new Sum();
    for (let col = 0; col < caps.length; col++) {
      caps[col] = bounds.lowerBound(col, multiplier);
      if (bounds.norms.sums[col] > multiplier) slope.add(1 / bounds.counts[col]);
    }
    this.#multiplier = multiplier;
    this.#total = sumOf(caps);
    this.#slope = slope.value;
  }
}
