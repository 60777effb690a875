import { Command } from "commander";
import type { Inspection } from "../lib/commands/inspect.ts";
import { checkOptions } from "../lib/options/check_options.ts";
import { flagOf, INSPECT, OPTIONS } from "../lib/options/options.ts";
import { formatSize } from "../lib/storage/format_size.ts";
import { type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { print } from "./terminal.ts";
import { count, figure, names, plural, shapeText, table } from "./text.ts";

/** The columns, with long runs of like ones on one line. */
function fieldRows({ fields, columns }: Inspection): string[][] {
  const inMatrix = new Set(columns), runs: Inspection["fields"][] = [];
  for (const field of fields) {
    const last = runs.at(-1)?.[0];
    if (last?.type === field.type && inMatrix.has(last.name) === inMatrix.has(field.name)) {
      runs.at(-1)!.push(field);
    } else runs.push([field]);
  }
  return runs.flatMap((run) => run.length > 6 ? [run] : run.map((field) => [field])).map((run) => [
    run.length > 1 ? `${run[0].name} … ${run.at(-1)!.name} (${run.length})` : run[0].name,
    run[0].type,
    run[0].missing === null ? "?" : count(run.reduce((sum, field) => sum + field.missing!, 0)),
    inMatrix.has(run[0].name) ? "matrix" : "passes through",
  ]);
}

function tensorTable({ tensors, files }: Inspection): string {
  const sharded = files > 1 && new Set(tensors.map(({ file }) => file)).size > 1;
  const measured = tensors.some(({ l1InfNorm }) => l1InfNorm !== null);
  const anyQuantized = tensors.some(({ quantized }) => quantized);
  const rows = tensors.map(({ name, type, shape, bytes, l1InfNorm, quantized, file }) => [
    ...[name, type, shapeText(shape), formatSize(bytes)],
    ...measured ? [l1InfNorm === null ? "" : figure(l1InfNorm)] : [],
    ...anyQuantized ? [quantized ?? ""] : [],
    ...sharded ? [file] : [],
  ]);
  const extras = [
    ...measured ? ["ℓ1,∞ norm"] : [],
    ...anyQuantized ? ["quantized"] : [],
    ...sharded ? ["file"] : [],
  ];
  return table([["tensor", "type", "shape", "size", ...extras], ...rows], [3]);
}

function quantizedLines({ tensors }: Inspection): string[][] {
  const { length } = tensors.filter(({ quantized }) => quantized);
  if (length === 0) return [];
  return [[
    "quantized",
    `${plural(length, "tensor")} of codes and scales, which can only be copied`,
  ]];
}

function matrixLine({ columns, rows, cols, tensors }: Inspection): string[] {
  if (tensors.length > 0 && columns.length !== 1) {
    return ["chosen", names(columns) || "none; name some with --tensors, as in '*.weight'"];
  }
  return ["matrix", columns.length ? `${count(rows)} x ${count(cols)}: ${names(columns)}` : "none"];
}

/** What only a sparse matrix has: its stored values, and LIBSVM's indices, labels and queries. */
function sparseLines({ sparse, rows, cols }: Inspection): string[][] {
  if (!sparse) return [];
  const { values, emptyColumns, indexBase, labels, queries } = sparse;
  const share = Number((100 * values / (rows * cols) || 0).toPrecision(2));
  const lines = [
    ["values", `${count(values)} are not 0 (${figure(share)}%)`],
    ["zero columns", count(emptyColumns)],
  ];
  if (indexBase !== null) {
    lines.push(["indices", indexBase === 0 ? "from 0" : "from 1, since none is 0"]);
  }
  if (labels) {
    const classes = labels.classes?.map(({ label, rows }) => `${label} (${plural(rows, "row")})`);
    const range = `from ${figure(labels.least)} to ${figure(labels.greatest)}`;
    lines.push(["labels", classes ? names(classes) : range]);
  }
  if (queries !== null) lines.push(["queries", count(queries)]);
  return lines;
}

function describe(found: Inspection): string {
  const line = (label: string, value: number | null, show = figure): string[][] =>
    value === null ? [] : [[label, show(value)]];
  const { columns: _, ...made } = Object(found.record);
  const values = found.tensors.reduce(
    (sum, { shape }) => sum + shape.reduce((a, b) => a * b, 1),
    0,
  );
  const several = found.tensors.length > 0 && found.columns.length > 1;
  const facts = [
    ["format", `${found.format}, ${plural(found.files, "file")}, ${formatSize(found.bytes)}`],
    ...found.tensors.length
      ? [["tensors", `${count(found.tensors.length)}, ${plural(values, "value")}`]]
      : [],
    ...quantizedLines(found),
    matrixLine(found),
    ...sparseLines(found),
    ...line("missing values", found.missing, count),
    ...line("zero rows", found.zeroRows, count),
    ...line(several ? "largest ℓ1,∞ norm" : "ℓ1,∞ norm", found.l1InfNorm),
    ...line("largest row sum", found.l1InfDualNorm),
    ...line("largest row OWL norm", found.owlNorm),
    ...found.record ? [["made by normball", JSON.stringify(made).slice(0, 300)]] : [],
    ...found.problem ? [["cannot be projected", found.problem]] : [],
  ];
  if (found.sparse) return table(facts);
  const parts = ["safetensors", "npz"].includes(found.format)
    ? tensorTable(found)
    : table([["column", "type", "missing", "role"], ...fieldRows(found)], [2]);
  return `${table(facts)}\n\n${parts}`;
}

export function inspectCommand(): Command {
  return withFlags(new Command("inspect"), INSPECT)
    .summary("show a file's columns or tensors, which are the matrix, its missing values and norms")
    .description("Reads the input once and describes it. Missing values count as 0 in the norms.")
    .argument("<INPUT...>", OPTIONS.input.help)
    .addHelpText("after", "\nExample:\n  normball inspect weights.parquet --weights oscar:1,0.1")
    .action(async (input: string[], { json, quiet, ...flags }: Display) => {
      checkOptions({ input, ...flags }, INSPECT, flagOf);
      await headStart({ input, ...flags });
      const { inspect } = await import("../lib/commands/inspect.ts");
      const found = await watched(
        { quiet },
        (controls) => inspect({ input, ...flags, ...controls }),
      );
      print(json ? JSON.stringify(found) : describe(found));
    });
}
