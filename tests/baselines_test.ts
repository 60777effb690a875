import assert from "node:assert/strict";
import { davis } from "../bench/baselines/davis.ts";
import * as l1inf from "../bench/baselines/l1inf.ts";
import * as owl from "../bench/baselines/owl.ts";
import { l1InfCertificate, l1InfNorm, owlCertificate, owlNorm } from "../lib/core/mod.ts";
import { WEIGHTS } from "./support/cases.ts";
import { sample } from "./support/random.ts";

const KINDS = ["gaussian", "tied", "sparse", "heavy-tailed"] as const, RATIOS = [0.01, 0.1, 0.8];

for (
  const [name, method] of Object.entries({
    davis,
    liAndLi: owl.liAndLi,
    rootFinding: owl.rootFinding,
  })
) {
  Deno.test(`the OWL baseline ${name} meets the certificate`, () => {
    for (const kind of KINDS) {
      for (
        const weights of [
          WEIGHTS.oscar(40),
          WEIGHTS.l1(300),
          WEIGHTS.topk(300),
          WEIGHTS.random(5000),
        ]
      ) {
        for (const ratio of RATIOS) {
          const x = sample(kind, weights.length),
            out = x.slice(),
            radius = ratio * owlNorm(x, weights);
          owl.projectBy(method, x, weights, radius, out);
          assert.equal(
            owlCertificate(x, out, weights, radius).problem,
            null,
            `${kind} ${weights.length} ${ratio}`,
          );
        }
      }
    }
  });
}

for (const name of ["bisection", "newtonRootFinding", "chu"] as const) {
  Deno.test(`the ℓ1,∞ baseline ${name} meets the certificate`, () => {
    for (const kind of KINDS) {
      for (const [rows, cols] of [[300, 8], [20, 400]]) {
        for (const ratio of RATIOS) {
          const matrix = { data: sample(kind, rows * cols), rows, cols },
            data = matrix.data.slice(),
            radius = ratio * l1InfNorm(matrix);
          l1inf.projectBy(l1inf[name], matrix, radius, data);
          assert.equal(
            l1InfCertificate(matrix, { data, rows, cols }, radius).problem,
            null,
            `${kind} ${rows} ${ratio}`,
          );
        }
      }
    }
  });
}
