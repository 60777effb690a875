// The accuracy promise, as assertions.
import assert from "node:assert/strict";
import type { Floats, Matrix } from "../../lib/core/mod.ts";
import * as reference from "./reference.ts";

export interface Ball {
  norm(x: Floats): number;
  dualNorm(x: Floats): number;
}

export const owlBall = (weights: ArrayLike<number>): Ball => ({
  norm: (x) => reference.owlNorm(x, weights),
  dualNorm: (x) => reference.owlDualNorm(x, weights),
});

export const l1InfBall = ({ rows, cols }: Matrix): Ball => ({
  norm: (data) => reference.l1InfNorm({ data, rows, cols }),
  dualNorm: (data) => reference.l1InfDualNorm({ data, rows, cols }),
});

const accuracyOf = (x: unknown) => x instanceof Float32Array ? 2e-7 : 1e-11;

/** Holds `actual` to the promised distance from `expected`, given the input's largest magnitude. */
export function assertClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  scale = reference.largest(expected),
  accuracy = accuracyOf(actual),
): void {
  assert.equal(actual.length, expected.length);
  for (let i = 0; i < actual.length; i++) {
    if (!(Math.abs(actual[i] - expected[i]) <= accuracy * scale)) {
      assert.fail(`entry ${i} is ${actual[i]}, not ${expected[i]} (scale ${scale})`);
    }
  }
}

export function assertInside(x: Floats, radius: number, ball: Ball): void {
  const norm = ball.norm(x);
  assert.ok(norm <= radius * (1 + 1e-12), `norm ${norm} exceeds radius ${radius}`);
}

/** x is the projection of b exactly when it is in the ball and ⟨b − x, x⟩ = radius · ‖b − x‖*. */
export function assertCertificate(b: Floats, x: Floats, radius: number, ball: Ball): void {
  assertInside(x, radius, ball);
  const scale = reference.largest(b) || 1;
  const residual = Float64Array.from(b).map((value, i) => (value - x[i]) / scale);
  const inner = reference.sum(residual.map((value, i) => value * (x[i] / scale)));
  const support = radius / scale * ball.dualNorm(residual);
  // What an error of the promised size in every changed entry could do to the two sides.
  const moved = residual.map((value) => +(value !== 0));
  const allowed = accuracyOf(x) * (
    reference.sum(residual.map((value, i) => +(x[i] !== 0) * Math.abs(value))) +
    reference.sum(moved.map((value, i) => value * Math.abs(x[i] / scale))) +
    radius / scale * ball.dualNorm(moved)
  );
  assert.ok(support - inner <= allowed, `certificate gap ${support - inner} exceeds ${allowed}`);
}

export function assertTiesKept(b: Floats, x: Floats): void {
  const levels = new Map<number, number>();
  b.forEach((value, i) => {
    const level = levels.get(Math.abs(value)) ?? Math.abs(x[i]);
    if (Math.abs(x[i]) !== level) assert.fail(`tie broken at entry ${i}`);
    levels.set(Math.abs(value), level);
  });
}
