// The papers' tables, with their methods and ours on this machine. Times are in seconds.
import { l1InfNorm, owlNorm, projectL1Inf, projectOwl } from "../lib/core/mod.ts";
import { sample, seeded } from "../tests/support/random.ts";
import { davis } from "./baselines/davis.ts";
import * as l1inf from "./baselines/l1inf.ts";
import * as owl from "./baselines/owl.ts";
import { best, LARGE, matrixOf, OWL_WEIGHTS, printRow } from "./data.ts";

const exponent = (value: number): string => value === 0 ? "0" : value.toExponential(0);

/** Li and Li, Table 1. η is their residual, |norm − radius| / (1 + radius). */
function liAndLi(): void {
  printRow(
    ["n", "β", "normball", "steps", "η", "Li and Li", "steps", "η", "root finding", "Davis"],
    true,
  );
  for (const n of LARGE ? [1e6, 1e7, 1e8] : [1e6]) {
    const x = sample("gaussian", n),
      weights = OWL_WEIGHTS.random(n),
      out = x.slice(),
      runs = n > 1e6 ? 1 : 3;
    for (const ratio of n < 1e8 ? [0.001, 0.01, 0.1, 0.5, 0.8] : [0.1]) {
      const radius = ratio * owlNorm(x, weights),
        residual = (): string => exponent(Math.abs(owlNorm(out, weights) - radius) / (1 + radius));
      const ours = [
        ...best(runs + 1, () => projectOwl(x, weights, radius, { out }).iterations),
        residual(),
      ];
      // At the largest size Davis's method takes over ten minutes in their table.
      const methods = [owl.liAndLi, owl.rootFinding, ...n < 1e8 ? [davis] : []];
      const [theirs, ...others] = methods.map((method) => {
        return [...best(runs, () => owl.projectBy(method, x, weights, radius, out)), residual()];
      });
      printRow([exponent(n), `${ratio}`, ...ours, ...theirs, ...others.map(([time]) => time)]);
    }
  }
}

/** Davis, Table 4.1, which does not give its weights or radius: here OSCAR's, at ratio 0.1. */
function densities(): void {
  const lengths = [1e3, 1e4, 1e5, 1e6];
  printRow(["density", ...lengths.map((n) => `n = ${exponent(n)}: normball / Davis`)], true);
  for (const density of [1, 0.5, 0.25, 0.1]) {
    printRow([
      `${100 * density}%`,
      ...lengths.map((n) => {
        const random = seeded(3),
          x = sample("gaussian", n).map((value) => random() < density ? value : 0),
          out = x.slice();
        const weights = OWL_WEIGHTS.oscar(n),
          radius = 0.1 * owlNorm(x, weights),
          runs = Math.max(3, 1e6 / n);
        const methods = [
          () => projectOwl(x, weights, radius, { out }),
          () => owl.projectBy(davis, x, weights, radius, out),
        ];
        return methods.map((method) => best<unknown>(runs, method)[0].toExponential(1)).join(" / ");
      }),
    ]);
  }
}

/** Chu's table. The error is |norm − radius|. */
function chu(): void {
  const side = LARGE ? 10_000 : 1000,
    matrix = matrixOf("gaussian", side, side),
    out = matrix.data.slice();
  printRow([
    `ratio (${side} x ${side})`,
    ...["normball", "Chu's method", "NRMF", "SBM"].flatMap((name) => [name, "error"]),
  ], true);
  for (const ratio of [0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5]) {
    const radius = ratio * l1InfNorm(matrix);
    const measured = (
      runs: number,
      method: () => unknown,
    ): [number, string] => [
      best(runs, method)[0],
      exponent(Math.abs(l1InfNorm({ ...matrix, data: out }) - radius)),
    ];
    printRow([
      `${ratio}`,
      ...measured(3, () => projectL1Inf(matrix, radius, { out })),
      ...[l1inf.chu, l1inf.newtonRootFinding, l1inf.bisection].flatMap((method) =>
        measured(1, () => l1inf.projectBy(method, matrix, radius, out))
      ),
    ]);
  }
}

densities();
chu();
liAndLi();
