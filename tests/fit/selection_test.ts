import assert from "node:assert/strict";
import { samplesIn } from "../../lib/fit/check_fit.ts";
import { addMoments, addRows, noMoments } from "../../lib/fit/designs/moments.ts";
import { pickRows as pickSampleRows } from "../../lib/fit/designs/samples.ts";
import { finished, Regression } from "../../lib/fit/regression.ts";
import { type FoldRunner, scoreFold } from "../../lib/fit/selection/cross_validation.ts";
import { defaultPath } from "../../lib/fit/selection/default_path.ts";
import { correctedWeights } from "../../lib/fit/selection/false_discovery.ts";
import { foldsOf, splitIntoFolds } from "../../lib/fit/selection/folds.ts";
import { keptIn, lastWithin } from "../../lib/fit/selection/path.ts";
import { areaUnderCurve, Predictor } from "../../lib/fit/selection/scores.ts";
import { bhWeights, fit, fitPath } from "../../mod.ts";
import { slowTest } from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import { rowsOf, sum, transposed } from "../support/reference.ts";
import { assertOptimal, dot, evaluate, FAMILIES, pickRows, problem } from "./conditions.ts";

const range = (length: number) => [...Array(length).keys()];

/** The area under the ROC curve, by going through every pair of rows. */
function pairwiseArea(scores: number[], y: ArrayLike<number>, weights: number[]): number {
  const pairs = range(y.length).flatMap((i) => range(y.length).map((j) => [i, j]))
    .filter(([i, j]) => y[i] === 1 && y[j] === 0);
  const shares = pairs.map(([i, j]) => weights[i] * weights[j]);
  return dot(pairs.map(([i, j]) => (Math.sign(scores[i] - scores[j]) + 1) / 2), shares) /
    sum(shares);
}

for (const family of FAMILIES) {
  slowTest(
    `${family}: cross-validation equals a plain loop over fit, with and without refit`,
    () => {
      const rowWeights = range(90).map((row) => 0.5 + row % 3);
      const data = { ...problem(family, 90, 7, 3), rowWeights };
      const folds = foldsOf(samplesIn(data).samples, 7, { cv: 3, seed: 5, family });
      const penalties = [25, 12, 5];
      for (const refit of [false, true]) {
        const model = { family, refit, unpenalized: [2], standardize: true, tolerance: 1e-11 };
        const { cv } = fitPath(data, { ...model, penalties, cv: 3, seed: 5 });
        const expected = penalties.map((penalty) => {
          const scores = { error: 0, accuracy: 0, auc: 0 };
          for (const fold of range(3)) {
            const held = pickRows(data, range(90).filter((row) => folds[row] === fold));
            const others = pickRows(data, range(90).filter((row) => folds[row] !== fold));
            const weights = held.rowWeights!.map((weight) => weight / sum(rowWeights));
            const found = fit(others, { ...model, penalty: penalty * (1 - sum(weights)) });
            const rows = evaluate(held, found, family);
            const classes = rows.map(({ means }) =>
              means.length === 1 ? Math.round(means[0]) : means.indexOf(Math.max(...means))
            );
            scores.error += dot(rows.map(({ deviance }) => deviance), weights);
            scores.accuracy += dot(
              classes.map((own, i) => Number(own === held.y.data[i])),
              weights,
            );
            scores.auc += sum(weights) *
              pairwiseArea(rows.map(({ eta }) => eta[0]), held.y.data, weights);
          }
          return scores;
        });
        assertClose(cv!.errors, expected.map(({ error }) => error), 1, 1e-7);
        if (family !== "binomial" && family !== "multinomial") {
          assert.equal(cv!.accuracy, undefined);
        } else {assertClose(
            cv!.accuracy!,
            expected.map(({ accuracy }) => accuracy),
            1,
            1e-12,
          );}
        if (family !== "binomial") assert.equal(cv!.auc, undefined);
        else assertClose(cv!.auc!, expected.map(({ auc }) => auc), 1, 1e-12);
      }
    },
  );

  slowTest(
    `${family}: folds give the same bits from copies of their requests, in any order`,
    () => {
      const { samples } = samplesIn(problem(family, 40, 9, 7), family);
      const folded = splitIntoFolds(samples, 9, { cv: 3, family });
      const model = { family, nonNegative: true, onIteration: () => {} };
      const runFolds: FoldRunner = (requests) => {
        const scores = requests.toReversed().map((each) =>
          finished(scoreFold(structuredClone(each)))
        );
        return (function* () {
          yield;
          return structuredClone(scores.reverse());
        })();
      };
      const [inline, apart] = [undefined, runFolds].map((runFolds) =>
        finished(defaultPath(new Regression(folded, 9, model), { crossValidate: true, runFolds }))
      );
      assert.deepEqual(apart, inline);
    },
  );

  slowTest(`${family}: a number of features to keep counts the unpenalized ones`, () => {
    const { samples } = samplesIn(problem(family, 100, 30, 9), family);
    const model = { family, unpenalized: [7, 8], refit: true, weights: Array(28).fill(1) };
    const regression = new Regression([samples], 30, model);
    const path = finished(defaultPath(regression, { keep: 6 }));
    const kept = keptIn(path.fits[finished(lastWithin(regression, path, 6))]);
    assert.deepEqual([kept.length, kept.includes(7), kept.includes(8)], [6, true, true]);
    assert.throws(() => finished(lastWithin(regression, path, 1)), { message: /2 unpenalized/ });
  });
}

Deno.test("least squares has every option from moments that were summed in pieces", () => {
  const data = {
    ...problem("gaussian", 300, 10, 11),
    rowWeights: range(300).map((row) => row % 4),
  };
  const [rows] = samplesIn(data).samples;
  const moments = noMoments(11);
  for (const piece of range(4)) {
    const own = noMoments(11);
    addRows(own, pickSampleRows(rows, range(300).filter((row) => row % 4 === piece)));
    addMoments(moments, own);
  }
  const model = { unpenalized: [1, 5], nonNegative: true, standardize: true };
  const regression = new Regression([[moments]], 10, model);
  assertOptimal(data, finished(regression.fit({ penalty: 9 })), { ...model, penalty: 9 });
  const { coefficients } = fit(data, { ...model, penalty: 9, refit: true });
  const refit = finished(regression.fit({ penalty: 9 }, true));
  assertClose(refit.coefficients.data, coefficients.data, 1, 1e-10);
});

Deno.test("folds of classes are of one size and have their share of each class, and keep float32", () => {
  const y = range(103).map((row) => row % 5 === 0 && row < 35 ? 2 : Number(row > 70));
  const x = { data: new Float32Array(103), rows: 103, cols: 1 };
  const { samples } = samplesIn({ x, y }, "multinomial");
  const options = { cv: 5, family: "multinomial" } as const;
  const folds = foldsOf(samples, 1, options);
  for (const classes of [[0], [1], [2], [0, 1, 2]]) {
    const counts = range(5).map((fold) =>
      y.filter((own, row) => classes.includes(own) && folds[row] === fold).length
    );
    assert.ok(Math.max(...counts) - Math.min(...counts) <= 1, `${counts}`);
  }
  assert.notDeepEqual(foldsOf(samples, 1, { ...options, seed: 1 }), folds);
  const [parts] = splitIntoFolds(samples, 1, options);
  assert.ok(parts.every((part) => "data" in part && part.data instanceof Float32Array));
});

Deno.test("a rare class is fitted, and cross-validated unless some fit would never see it", () => {
  const data = problem("binomial", 40, 4, 13);
  const options = { family: "multinomial", penalties: [3, 1] } as const;
  data.y.data[20] = 2;
  assertOptimal(data, fitPath(data, options).fits[1], { family: "multinomial", penalty: 1 });
  assert.throws(() => fitPath(data, { ...options, cv: 4 }), {
    code: "INVALID_SHAPE",
    message: /only one row of class 2/,
  });
  data.y.data[24] = 2;
  assert.ok(fitPath(data, { ...options, cv: 4 }).cv!.errors.every(Number.isFinite));
  assert.throws(() => fitPath(data, { ...options, cv: range(40).map((row) => row % 4) }), {
    message: /One fold has all the rows of class 2/,
  });
  // With a row in each fold, no fold has two classes to rank.
  const { cv } = fitPath(problem("binomial", 12, 2, 13), {
    ...options,
    family: "binomial",
    cv: 12,
  });
  assert.deepEqual([cv!.auc, cv!.accuracy!.length], [undefined, 2]);
});

Deno.test("predictions are the families' means, at any size of the linear predictor", () => {
  const eta = (...values: number[]) => Float64Array.from(values);
  const [binomial, poisson] = [new Predictor("binomial"), new Predictor("poisson")];
  const multinomial = new Predictor("multinomial", 3);
  const logs = eta(1, 5, 2).map((value) => 900 + Math.log(value));
  assertClose(
    [...binomial.mean(eta(Math.log(3))), ...poisson.mean(eta(Math.log(3)))],
    [0.75, 3],
    1,
    1e-14,
  );
  assertClose(
    [...multinomial.mean(logs), multinomial.deviance(logs, 2)],
    [1 / 8, 5 / 8, 2 / 8, 2 * Math.log(4)],
    1,
    1e-12,
  );
  assert.deepEqual([binomial.deviance(eta(-900), 1), binomial.deviance(eta(900), 1)], [1800, 0]);
  assert.deepEqual(
    [multinomial.classOf(logs), binomial.classOf(eta(-1)), poisson.classOf(eta(1))],
    [1, 0, undefined],
  );
  assert.equal(areaUnderCurve([1, 2, 2, 3], [0, 0, 1, 1]), 3.5 / 4);
  assert.equal(areaUnderCurve([1, 2], [1, 1]), undefined);
});

/** Independent features, of which every tenth up to `10·signals` matters, and noise of deviation 3. */
function sparseProblem(rows: number, cols: number, signals: number, seed: number) {
  const x = { data: sample("gaussian", rows * cols, seed), rows, cols };
  const size = 30 / Math.sqrt(rows);
  const data = sample("gaussian", rows, seed + 1000).map((noise, row) =>
    5 + 3 * noise + size * sum(range(signals).map((i) => x.data[row * cols + 10 * i]))
  );
  return { x, y: { data, rows, cols: 1 } };
}

slowTest("fdr holds the rate and finds clear signals, on tall and on wide data", () => {
  for (const [rows, cols] of [[300, 100], [250, 400]]) {
    const draws = range(40).map((seed) => {
      const { coefficients, fdr } = fit(sparseProblem(rows, cols, 6, seed + 1), { fdr: 0.1 });
      const found = range(6).filter((i) => coefficients.data[10 * i] !== 0).length;
      return [
        1 - found / coefficients.data.filter(Boolean).length,
        found,
        fdr!.noise[0],
        +!!fdr!.correlated,
      ];
    });
    const [rate, found, noise, warned] = range(4).map((i) => sum(draws.map((own) => own[i])) / 40);
    assert.ok(rate > 0.02 && rate < 0.14, `the rate is ${rate}`);
    assert.equal(found, 6);
    assert.ok(warned <= 0.05);
    assertClose([noise], [3], 3, 0.04);
  }
});

Deno.test("fdr is SLOPE with the corrected weights, at the noise of least squares", () => {
  const [first, second, third] = bhWeights(40, 0.2);
  const raised = second * Math.sqrt(1 + first ** 2 / 198);
  const weights = correctedWeights(40, 0.2, 200);
  const expected = [first, raised, third * Math.sqrt(1 + (first ** 2 + raised ** 2) / 197)];
  assertClose(weights.subarray(0, 3), expected, 1, 1e-14);
  assert.ok(weights.every((weight, i) => i === 0 || weight <= weights[i - 1]));
  assert.deepEqual([...correctedWeights(40, 0.2, 3)], Array(40).fill(first));

  const data = sparseProblem(200, 40, 3, 5);
  const found = fit(data, { fdr: 0.2 });
  const residuals = evaluate(data, fit(data, { penalty: 0 }), "gaussian").map((row) =>
    row.deviance
  );
  const noise = Math.sqrt(sum(residuals) / (200 - 41));
  const penalty = noise * Math.sqrt(200);
  assertClose([...found.fdr!.noise, ...found.fdr!.penalties], [noise, penalty], 1, 1e-9);
  assertOptimal(data, found, { weights, penalty, standardize: true });
});

Deno.test("fdr combines with row weights, other options and several targets, and warns of correlation", () => {
  const data = sparseProblem(150, 30, 3, 7);
  const options = { fdr: 0.1, unpenalized: [0, 4], nonNegative: true, refit: true };
  const rowWeights = range(150).map((row) => 1 + row % 2);
  const weighted = fit({ ...data, rowWeights }, options);
  const repeated = fit(
    pickRows(data, range(150).flatMap((row) => Array(rowWeights[row]).fill(row))),
    options,
  );
  assertClose(
    [...weighted.coefficients.data, ...weighted.fdr!.noise],
    [...repeated.coefficients.data, ...repeated.fdr!.noise],
    1,
    1e-9,
  );

  const alone = fit(data, { fdr: 0.1 });
  const y = {
    data: Float64Array.from([...data.y.data].flatMap((v) => [v, 100 * v])),
    rows: 150,
    cols: 2,
  };
  const [small, large] = rowsOf(transposed(fit({ ...data, y }, { fdr: 0.1 }).coefficients));
  assertClose(
    [...small, ...large.map((v) => v / 100)],
    [...alone.coefficients.data, ...alone.coefficients.data],
    1,
    1e-9,
  );

  for (const row of rowsOf(data.x)) row[17] -= row[10];
  const { features, correlation } = fit(data, { fdr: 0.1, unpenalized: [0] }).fdr!.correlated!;
  assert.deepEqual([features, Math.round(10 * correlation)], [[10, 17], -7]);

  const refused = [{ fdr: 1 }, { family: "poisson" }, { norm: "l1inf" }, { standardize: false }, {
    weights: bhWeights(30, 0.1),
  }] as const;
  for (const bad of refused) {
    assert.throws(() => fit(data, { fdr: 0.1, ...bad }), { code: "INVALID_OPTION" });
  }
  assert.throws(() => fit({ ...data, rowWeights: Array(150).fill(1 / 150) }, { fdr: 0.1 }), {
    message: /noise cannot be estimated/,
  });
});
