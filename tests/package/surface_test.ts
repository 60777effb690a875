// Programs are written against these names. Add to the lists; never take one away.
import assert from "node:assert/strict";
import { VERSION } from "../../lib/version.ts";
import { fileTest, normball, ROOT, slowTest } from "../support/files.ts";
import { run } from "../support/package.ts";

const words = (text: string) => text.trim().split(/\s+/).sort();

const CORE = `projectOwl projectOwlRows projectL1Inf proxOwl proxOwlDual proxL1Inf proxL1InfDual
  owlNorm owlDualNorm l1InfNorm l1InfDualNorm weightedSortedL1 owlJacobian l1InfJacobian
  owlCertificate l1InfCertificate oscarWeights bhWeights topKWeights
  projectGroupOwl proxGroupOwl proxGroupOwlDual groupOwlNorm groupOwlDualNorm groupOwlJacobian
  groupOwlCertificate GroupOwlOptions GroupOwlProjection
  NormballError ArgumentError DataError ErrorCode
  Certificate Floats FloatsOf GroupOptions Jacobian L1InfOptions L1InfProjection L1InfProjectionOptions Matrix OutputOptions
  OwlProjection OwlProx OwlRowsProjection ProjectionFacts RowTotals Vector`;
const EXPORTS = {
  ".":
    `${CORE} projectFile readBatches owlStream writeBatches runJobs fit fitPath FitPath FitPathOptions FileError
    ColumnOptions Controls DropOptions PruneFileOptions FileOptions Fit FitOptions FormatName InputOptions JobEvent JobsOutcome
    L1InfFileOptions MatrixOptions NullPolicy Observations OwlBall OwlFileOptions OwlStreamOptions
    Progress ProjectFileOptions ProxFileOptions ReadBatchesOptions ReadingOptions Report
    RunJobsOptions SparseMatrix TensorReport TextOptions Weights WriteBatchesOptions WritingOptions`,
  "./core": CORE,
  "./cluster": "projectOnCluster runJobsOnCluster runWorker WorkerOptions",
};

const READING =
  "json quiet help columns exclude header no-header decimal missing encoding memory chunk-rows";
const WRITING = `${READING} nulls threads output format compression force`;
const PROJECTING = `${WRITING} escape-formulas redis tensors`;
const FLAGS = {
  l1inf: `${PROJECTING} radius ratio keep groups drop kept id same-type`,
  owl: `${PROJECTING} weights radius ratio radius-column over keep same-type groups drop kept id`,
  prox: `${PROJECTING} norm step dual weights over groups same-type`,
  prune: `${PROJECTING} keep groups over together protect drop kept id`,
  inspect: `${READING} threads weights tensors`,
  verify:
    `${READING} nulls threads norm weights radius ratio radius-column keep step dual over groups
    prune protect drop kept id same-type tensors together`,
  sweep: `${READING} nulls threads force weights ratios over groups plot tensors together`,
  fit:
    `${WRITING} target radius penalty norm weights task categories no-intercept standardize solver
    tolerance max-iterations cv rule seed keep path plot
    family fdr row-weights unpenalized non-negative folds refit groups index-base`,
  predict:
    `json quiet help output task nulls format compression escape-formulas force header no-header
    decimal missing encoding memory chunk-rows threads index-base`,
  run: "json quiet help dry-run only redis",
  worker: "quiet help redis root threads",
};

/** What commands print with --json. `a.b` is a key of the objects in the list `a`. */
const KEYS = {
  "l1inf in.csv -o out.parquet --ratio 0.5":
    `command output files rows cols columns radius inputNorm
    outputNorm multiplier outputRows outputCols kept tensors
    error zeros zeroRows zeroColumns missing skippedRows passes threads seconds warnings`,
  "verify in.csv out.parquet": "holds problem row norm rows otherColumns tensors warnings",
  "inspect in.csv --weights l1": `format files bytes rows cols columns missing zeroRows l1InfNorm
    l1InfDualNorm owlNorm problem record warnings tensors fields fields.name fields.type fields.missing`,
  "sweep owl in.csv --weights l1":
    `norm rows cols columns tensors vectors length passes warnings points
    points.ratio points.radius points.kept points.zeros points.distinct points.error`,
  "fit in.csv --target y -o fit.csv --weights l1 --radius 1": `output rows cols columns targets kept
    objective gap converged iterations passes seconds warnings
    clusters clusters.target clusters.magnitude clusters.features clusters.coefficients
    targetRows skippedRows penalty largestPenalty cv
    family classes unpenalized fdr refit separated threads groups
    scores scores.target scores.deviance scores.nullDeviance scores.accuracy scores.auc`,
  "predict fit.csv in.csv -o predicted.csv": `output rows skippedRows added seconds warnings
    family scores scores.target scores.rows scores.deviance scores.accuracy scores.auc`,
};

const config = JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`));

slowTest("the package exports these names and no others", async () => {
  assert.deepEqual(Object.keys(config.exports).sort(), [".", "./cli", "./cluster", "./core"]);
  for (const [entry, names] of Object.entries(EXPORTS)) {
    const { nodes } = JSON.parse(
      await run(ROOT, Deno.execPath(), "doc", "--json", config.exports[entry]),
    );
    const [{ symbols }] = Object.values<{ symbols: { name: string }[] }>(nodes);
    assert.deepEqual(symbols.map(({ name }) => name).sort(), words(names), entry);
  }
});

Deno.test("the commands take these flags", async () => {
  await Promise.all(
    Object.entries(FLAGS).map(async ([command, flags]) => {
      const { out } = await normball(ROOT, `${command} --help`);
      assert.deepEqual(out.match(/(?<=^ {2}(-\w, )?--)[a-z-]+/gm)!.sort(), words(flags), command);
    }),
  );
});

fileTest("--json prints these keys", async (at) => {
  Deno.writeTextFileSync(at("in.csv"), "x,y\n1,2.5\n2,3.5\n4,9.5\n");
  for (const [command, keys] of Object.entries(KEYS)) {
    const { out } = await normball(at(), `${command} --json`);
    const found = Object.entries(JSON.parse(out)).flatMap(([key, value]) => {
      const item = Array.isArray(value) && typeof value[0] === "object" ? value[0] : {};
      return [key, ...Object.keys(item).map((inner) => `${key}.${inner}`)];
    });
    assert.deepEqual(found.sort(), words(keys), command);
  }
});

Deno.test("the version in the code is the package's", () => assert.equal(VERSION, config.version));
