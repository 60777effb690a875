// What each norm does to real data, beside pruning and plain scaling. docs/command-line.md quotes it.
import { getEmbeddingsPath } from "@sap-ux/fiori-docs-embeddings";
import { percent } from "../cli/text.ts";
import { recallAt } from "../examples/recall.ts";
import { type Matrix, projectFile, projectGroupOwl, projectL1Inf, projectOwl } from "../mod.ts";
import { rowsOf } from "../tests/support/reference.ts";
import { readNpy, writeNpy } from "../tests/support/tables.ts";
import { printRow } from "./data.ts";
import { accuracyOf, images, pixelsOf, ridge, trainKeeping } from "./digits.ts";

const DIMENSIONS = 384, KEPT_PIXELS = 100;
const RIDGE_PENALTIES = [0.001, 0.01, 0.1, 1];
const ones = (length: number): Float64Array => new Float64Array(length).fill(1);
const folder = await Deno.makeTempDir();

/** Runs a command on a matrix, and returns the result with its report. */
async function apply(matrix: Matrix, options: object) {
  const files = { input: writeNpy(`${folder}/in.npy`, matrix), output: `${folder}/out.npy` };
  const report = await projectFile({ ...files, ...options, force: true } as never);
  return { report, result: { ...matrix, data: readNpy(files.output).data } };
}

const L1INF = { command: "l1inf", groups: "columns" };
const OWL = { command: "owl", weights: "l1" };
const GROUP_OWL = { ...OWL, groups: "columns" };
const PRUNE = { command: "prune", groups: "columns" };

async function halveEmbeddings(): Promise<void> {
  const data = new Float32Array(
    (await Deno.readFile(`${getEmbeddingsPath()}/embeddings.bin`)).buffer,
  );
  const matrix = { data, rows: data.length / DIMENSIONS, cols: DIMENSIONS };
  const vectorsOf = (each: Matrix): Float32Array[] => rowsOf(each) as Float32Array[];
  const recallOf = recallAt(10, vectorsOf(matrix));
  printRow([`${matrix.rows} embeddings, half the norm`, "error", "zeros", "recall@10"], true);
  for (
    const [name, options] of Object.entries({ l1inf: L1INF, owl: OWL, "group OWL": GROUP_OWL })
  ) {
    const { report, result } = await apply(matrix, { ...options, ratio: 0.5 });
    printRow([name, percent(report.error), percent(report.zeros), recallOf(vectorsOf(result))]);
  }
  const halved = { ...matrix, data: data.map((value) => value / 2) };
  printRow(["plain scaling", percent(0.5), "", recallOf(vectorsOf(halved))]);
}

async function keepPixels(): Promise<void> {
  const matrix = { data: new Float32Array(images.length * 784), rows: images.length, cols: 784 };
  images.forEach((image, row) => matrix.data.set(image, row * matrix.cols));
  printRow([`${matrix.rows} digits, half the pixels`, "error"], true);
  for (
    const [name, options] of Object.entries({ l1inf: L1INF, "group OWL": GROUP_OWL, prune: PRUNE })
  ) {
    printRow([name, percent((await apply(matrix, { ...options, keep: "50%" })).report.error)]);
  }
}

async function trainClassifiers(): Promise<void> {
  printRow(["a classifier of digits", "pixels", "accuracy", "refitted on those pixels"], true);
  function show(name: string, model: Matrix<Float64Array>): void {
    const pixels = pixelsOf(model), refitted = ridge(RIDGE_PENALTIES[0], pixels);
    printRow([name, pixels.length, percent(accuracyOf(model)), percent(accuracyOf(refitted))]);
  }
  const balls: Record<string, Parameters<typeof trainKeeping>[1]> = {
    l1inf: (point, radius) => projectL1Inf(point, radius, { out: point.data }),
    owl: ({ data }, radius) => projectOwl(data, ones(data.length), radius, { out: data }),
    "group OWL": (point, radius) =>
      projectGroupOwl(point, ones(point.rows), radius, { out: point.data }),
  };
  for (const [name, project] of Object.entries(balls)) {
    show(name, trainKeeping(KEPT_PIXELS, project));
  }
  for (const penalty of RIDGE_PENALTIES) {
    const dense = ridge(penalty);
    const { result } = await apply(dense, { command: "prune", keep: KEPT_PIXELS });
    show(`ridge ${penalty}`, dense);
    show(`ridge ${penalty}, then prune`, result as Matrix<Float64Array>);
  }
}

try {
  await halveEmbeddings();
  await keepPixels();
  await trainClassifiers();
} finally {
  await Deno.remove(folder, { recursive: true });
}
