import { Command } from "commander";
import { checkNorm, checkOptions } from "../lib/options/check_options.ts";
import { refuse } from "../lib/storage/refuse.ts";
import { flagOf, OPTIONS, SWEEP } from "../lib/options/options.ts";
import type { Sweep, SweepOptions } from "../lib/commands/sweep.ts";
import { shown } from "../lib/storage/paths.ts";
import { type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { plain, print } from "./terminal.ts";
import { bar, count, figure, names, percent, table } from "./text.ts";

const BAR = 8;
const SWEPT = { owl: "OWL ratio", l1inf: "ℓ1,∞ ratio", prune: "pruning" };

function pruningTable({ points }: Sweep, unit: string): string {
  const lines = points.map(({ ratio, kept, error }) => [
    percent(ratio),
    count(kept),
    percent(error),
    bar(error, BAR, "·"),
  ]);
  return table([["share", `${unit} kept`, "error", ""], ...lines], [0, 1, 2]);
}

/** Whether the method ties the values within each vector, so that it has counted the distinct ones. */
function tiesValues({ points }: Sweep): boolean {
  return points[0].distinct !== null;
}

function projectionTable(found: Sweep, unit: string): string {
  const { vectors, points } = found;
  const owl = tiesValues(found),
    shown = (share: number): string[] => [percent(share), bar(share, BAR, "·")];
  const lines = points.map(({ ratio, radius, kept, zeros, distinct, error }) => [
    String(ratio),
    owl ? distinct!.toFixed(1) : radius === null ? "each its own" : figure(radius),
    count(kept),
    bar(kept / vectors, BAR, "·"),
    ...shown(zeros),
    ...shown(error),
  ]);
  const header = [
    "ratio",
    owl ? "magnitudes" : "radius",
    `${unit} kept`,
    "",
    "zeros",
    "",
    "error",
    "",
  ];
  return table([header, ...lines], [0, 1, 2, 4, 6]);
}

function sweepTable(found: Sweep, unit: string): string {
  const { rows, cols, columns, norm } = found;
  const size = found.tensors > 1
    ? `${count(found.tensors)} tensors`
    : `${count(rows)} x ${count(cols)}`;
  const title = plain(`${size}: ${names(columns)}`);
  return `${title}\n\n${(norm === "prune" ? pruningTable : projectionTable)(found, unit)}`;
}

async function sweepChart(
  found: Sweep,
  unit: string,
  input: string[],
): Promise<string> {
  const { norm, points, vectors, length } = found;
  const { lineChart } = await import("./chart.ts"), ratios = points.map(({ ratio }) => ratio);
  const series = (name: string, share: (point: typeof points[0]) => number) => ({
    name,
    points: points.map((point): [number, number] => [point.ratio, 100 * share(point) || 0]),
  });
  return lineChart(
    plain(`What each ${SWEPT[norm]} does to ${names(input.map(shown))}`),
    [
      tiesValues(found)
        ? series("distinct magnitudes", ({ distinct }) => distinct! / length)
        : series(`${unit} kept`, ({ kept }) => kept / vectors),
      series("values that are zero", ({ zeros }) => zeros),
      series("relative error", ({ error }) => error),
    ],
    {
      type: ratios[0] > 0 && norm !== "prune" ? "log" : "linear",
      label: norm === "prune"
        ? "the share that is kept"
        : "ratio: the radius as a share of the norm",
      ticks: ratios.length <= 12 ? ratios : 8,
      tickFormat: String,
    },
    { domain: [0, 100], label: null, tickFormat: (value) => `${value}%` },
  );
}

export function sweepCommand(): Command {
  return withFlags(new Command("sweep"), SWEEP, ["norm"])
    .summary("see what a range of ratios would keep and cost, before choosing one")
    .description(`For each ratio: the rows kept, the share of zeros, the distinct magnitudes in a
vector (for OWL without --groups), and the error ‖input − output‖ / ‖input‖. All
are exact, and all the ratios share their reads of the input. For prune, a ratio
is the share that is kept.`)
    .argument("<l1inf|owl|prune>", "the command to try")
    .argument("[INPUT...]", OPTIONS.input.help)
    .usage("l1inf|owl|prune INPUT... [options]")
    .addHelpText("after", "\nExample:\n  normball sweep l1inf embeddings.parquet --plot sweep.svg")
    .action(
      async (
        norm: string,
        input: string[],
        { json, quiet, plot, force = false, ...flags }: Display & {
          plot?: string;
          force?: boolean;
        },
      ) => {
        const options = { norm, input: input[0] && input, ...flags } as SweepOptions;
        checkOptions(options, SWEEP, (name) => name === "norm" ? "The command" : flagOf(name));
        checkNorm(norm, options, flagOf);
        if (norm === "prune" && options.ratios?.some((share) => share > 1)) {
          refuse("For prune, --ratios are the shares to keep. For 10%, give 0.1.");
        }
        if (plot !== undefined && !/\.svg$/i.test(plot)) {
          refuse("The chart is an SVG file. End --plot in .svg.");
        }
        await headStart({ ...options, input });
        const { Destination } = await import("../lib/storage/destination.ts"),
          { sweep } = await import("../lib/commands/sweep.ts");
        using chart = plot === undefined ? undefined : new Destination(plot, force);
        chart?.prepare();
        const found = await watched({ quiet }, (controls) => sweep({ ...options, ...controls }));
        const unit = options.groups ??
          (options.over === "all" ? "vectors" : options.over ?? "rows");
        await chart?.writeWhole("", await sweepChart(found, unit, input));
        chart?.commit();
        print(json ? JSON.stringify(found) : sweepTable(found, unit));
      },
    );
}
