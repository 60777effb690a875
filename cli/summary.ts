// What a command that rewrites files tells of its run.
import type { Report, TensorReport } from "../lib/commands/report.ts";
import type { AnyOptions } from "../lib/options/any_options.ts";
import { count, duration, figure, names, percent, plural, shapeText, table } from "./text.ts";

type Line = [label: string, text: string];

function share(part: number, whole: number, noun = ""): string {
  return `${count(part)} of ${count(whole)}${noun} (${percent(part / whole)})`;
}

function normName({ weights, groups, over = "rows" }: AnyOptions): string {
  if (weights === undefined) return "ℓ1,∞ norm";
  if (groups !== undefined) return "group OWL norm";
  return over === "all" ? "OWL norm" : `largest ${over.slice(0, -1)} norm`;
}

function* ballLines(report: Report, options: AnyOptions): Generator<Line> {
  const { radius, inputNorm, outputNorm, multiplier } = report;
  const change = figure(inputNorm) + (outputNorm === null ? "" : ` → ${figure(outputNorm)}`);
  const inside = radius !== null && inputNorm <= radius ? "; already inside the ball" : "";
  yield [normName(options), change + inside];
  if (radius === null) return;
  yield ["radius", figure(radius) + (multiplier ? `, multiplier ${figure(multiplier)}` : "")];
}

function keptLine(
  { kept, rows, cols, skippedRows }: Report,
  { groups = "rows" }: AnyOptions,
): Line {
  const ranked = rows - skippedRows;
  const outOf = { rows: ranked, columns: cols, values: ranked * cols }[groups];
  return ["kept", `${share(kept!, outOf, ` ${groups}`)}, unchanged`];
}

function* lossLines(report: Report, { drop }: AnyOptions): Generator<Line> {
  const { rows, cols, zeroRows, zeroColumns } = report;
  yield ["error", `${percent(report.error)} of the input's length`];
  yield ["zeros", `${percent(report.zeros)} of the values${drop ? ", with those dropped" : ""}`];
  if (report.kept === null && zeroColumns === null) yield ["zero rows", share(zeroRows, rows)];
  if (report.kept === null && zeroColumns !== null) {
    yield ["zero columns", share(zeroColumns, cols)];
  }
  if (drop) yield ["dropped to", `${count(report.outputRows)} x ${count(report.outputCols)}`];
}

function* missingLines({ missing, skippedRows }: Report): Generator<Line> {
  if (missing === 0) return;
  const fate = skippedRows ? `${plural(skippedRows, "row")} passed through` : "counted as 0";
  yield ["missing", `${plural(missing, "value")}; ${fate}`];
}

function tensorCells(tensor: TensorReport): string[] {
  const { name, type, shape, outputShape, kept, inputNorm, outputNorm, error, zeros } = tensor;
  const shapes = [...new Set([shape, outputShape].map(shapeText))].join(" → ");
  const norms = figure(inputNorm) + (outputNorm === null ? "" : ` → ${figure(outputNorm)}`);
  return [name, type, shapes, kept === null ? norms : count(kept), percent(error), percent(zeros)];
}

/** Whether names alone leave a doubt: one comes twice, or the tensors were chosen by file. */
function needsFiles(tensors: TensorReport[], options: AnyOptions): boolean {
  const patterns = [...options.tensors ?? [], ...options.exclude ?? []];
  return new Set(tensors.map(({ name }) => name)).size < tensors.length ||
    patterns.some((pattern) => pattern.includes(":"));
}

/** A line for each tensor, and one for them all. */
function tensorTable({ tensors, kept, error, zeros }: Report, options: AnyOptions): string {
  const measure = kept === null ? normName(options) : `${options.groups ?? "rows"} kept`;
  const all = [plural(tensors.length, "tensor"), "", "", kept === null ? "" : count(kept)];
  const labelled = needsFiles(tensors, options)
    ? tensors.map((tensor) => ({ ...tensor, name: `${tensor.file}:${tensor.name}` }))
    : tensors;
  return table([
    ["tensor", "type", "shape", measure, "error", "zeros"],
    ...labelled.map(tensorCells),
    ...tensors.length > 1 ? [[...all, percent(error), percent(zeros)]] : [],
  ], [3, 4, 5]);
}

/** `unit` is what did the work: a thread, or a worker. */
export function summary(report: Report, options: AnyOptions, unit: string): string {
  const paths = [report.output, options.kept ?? []].flat();
  const written = paths.map((path) => path === "-" ? "standard output" : path).join(" and ");
  const effort = `${plural(report.passes, "read")}, ${plural(report.threads, unit)}`;
  const wrote: Line = ["wrote", `${written} in ${duration(report.seconds)} (${effort})`];
  if (report.tensors.length > 0) {
    return `${tensorTable(report, options)}\n\n${table([...missingLines(report), wrote])}`;
  }
  return table([
    ["matrix", `${count(report.rows)} x ${count(report.cols)}: ${names(report.columns)}`],
    ...report.kept === null ? ballLines(report, options) : [keptLine(report, options)],
    ...lossLines(report, options),
    ...missingLines(report),
    wrote,
  ]);
}
