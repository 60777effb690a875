// What a training loop sends: a small matrix, thousands of times, one noisy step from its last result.
import { l1InfNorm, projectL1Inf } from "../lib/core/mod.ts";
import { sample } from "../tests/support/random.ts";
import { median, printRow } from "./data.ts";

const STEPS = 1500;
const RATE = 0.02;

/** The median microseconds of a projection, in projected gradient descent toward a noisy target. */
function trainingStep(rows: number, cols: number, float32: boolean, warm: boolean): number {
  const length = rows * cols;
  // A fifth of the rows carry the signal.
  const strength = (at: number): number => Math.floor(at / cols) % 5 === 0 ? 1 : 0.1;
  const target = sample("gaussian", length).map((x, at) => x * strength(at));
  const noise = sample("gaussian", length + STEPS, 2);
  const data = float32 ? new Float32Array(length) : new Float64Array(length);
  const radius = 0.3 * l1InfNorm({ data: target, rows, cols });
  const times: number[] = [];
  let start: { multiplier: number } | undefined;
  for (let step = 0; step < STEPS; step++) {
    for (let at = 0; at < length; at++) {
      data[at] += RATE * (target[at] + 0.3 * noise[at + step] - data[at]);
    }
    const began = performance.now();
    const result = projectL1Inf({ data, rows, cols }, radius, { out: data, start });
    times.push(1000 * (performance.now() - began));
    if (warm) start = result;
  }
  return median(times);
}

export function printTraining(): void {
  printRow(
    ["training loop, µs a call", "float64", "with `start`", "float32", "with `start`"],
    true,
  );
  for (const [rows, cols] of [[10, 10], [100, 100], [784, 10], [1000, 64]]) {
    const times = [false, true].flatMap((float32) =>
      [false, true].map((warm) => trainingStep(rows, cols, float32, warm))
    );
    printRow([`${rows.toLocaleString("en")} x ${cols}`, ...times]);
  }
}
