import { Command } from "commander";
import type { Inspection } from "../lib/commands/inspect.ts";
import { checkOptions } from "../lib/options/check_options.ts";
import { flagOf, INSPECT, OPTIONS } from "../lib/options/options.ts";
import { formatSize } from "../lib/storage/format_size.ts";
import { type Display, watched, withFlags } from "./flags.ts";
import { print } from "./terminal.ts";
import { count, figure, names, plural, table } from "./text.ts";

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

function describe(found: Inspection): string {
  const line = (label: string, value: number | null, show = figure): string[][] =>
    value === null ? [] : [[label, show(value)]];
  const { columns: _, ...made } = Object(found.record);
  const facts = [
    ["format", `${found.format}, ${plural(found.files, "file")}, ${formatSize(found.bytes)}`],
    [
      "matrix",
      found.columns.length
        ? `${count(found.rows)} x ${count(found.cols)}: ${names(found.columns)}`
        : "none",
    ],
    ...line("missing values", found.missing, count),
    ...line("zero rows", found.zeroRows, count),
    ...line("ℓ1,∞ norm", found.l1InfNorm),
    ...line("largest row sum", found.l1InfDualNorm),
    ...line("largest row OWL norm", found.owlNorm),
    ...found.record ? [["made by normball", JSON.stringify(made).slice(0, 300)]] : [],
    ...found.problem ? [["cannot be projected", found.problem]] : [],
  ];
  return `${table(facts)}\n\n${
    table([["column", "type", "missing", "role"], ...fieldRows(found)], [2])
  }`;
}

export function inspectCommand(): Command {
  return withFlags(new Command("inspect"), INSPECT)
    .summary("show a file's columns, which are the matrix, its missing values and its norms")
    .description("Reads the input once and describes it. Missing values count as 0 in the norms.")
    .argument("<INPUT...>", OPTIONS.input.help)
    .addHelpText("after", "\nExample:\n  normball inspect weights.parquet --weights oscar:1,0.1")
    .action(async (input: string[], { json, quiet, ...flags }: Display) => {
      checkOptions({ input, ...flags }, INSPECT, flagOf);
      const { inspect } = await import("../lib/commands/inspect.ts");
      const found = await watched(
        { quiet },
        (controls) => inspect({ input, ...flags, ...controls }),
      );
      print(json ? JSON.stringify(found) : describe(found));
    });
}
