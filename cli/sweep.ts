import { Command } from "commander";
import { checkNorm, checkOptions, refuse } from "../lib/options/check_options.ts";
import { flagOf, OPTIONS, SWEEP } from "../lib/options/options.ts";
import type { Sweep, SweepOptions } from "../lib/commands/sweep.ts";
import { type Display, watched, withFlags } from "./flags.ts";
import { plain, print } from "./terminal.ts";
import { bar, count, figure, names, percent, table } from "./text.ts";

const BAR = 8;

function sweepTable({ rows, cols, columns, vectors, norm, points }: Sweep, unit: string): string {
  const owl = norm === "owl",
    shown = (share: number): string[] => [percent(share), bar(share, BAR, "·")];
  const lines = points.map(({ ratio, radius, kept, zeros, distinct, error }) => [
    String(ratio),
    owl ? distinct!.toFixed(1) : figure(radius!),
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
  return `${plain(`${count(rows)} x ${count(cols)}: ${names(columns)}`)}\n\n${
    table([header, ...lines], [0, 1, 2, 4, 6])
  }`;
}

async function sweepChart(
  { norm, points, vectors, length }: Sweep,
  unit: string,
  input: string[],
): Promise<string> {
  const { lineChart } = await import("./chart.ts"), ratios = points.map(({ ratio }) => ratio);
  const series = (name: string, share: (point: typeof points[0]) => number) => ({
    name,
    points: points.map((point): [number, number] => [point.ratio, 100 * share(point) || 0]),
  });
  return lineChart(
    plain(`What each ${norm === "owl" ? "OWL" : "ℓ1,∞"} ratio does to ${names(input)}`),
    [
      norm === "owl"
        ? series("distinct magnitudes", ({ distinct }) => distinct! / length)
        : series(`${unit} kept`, ({ kept }) => kept / vectors),
      series("values that are zero", ({ zeros }) => zeros),
      series("relative error", ({ error }) => error),
    ],
    {
      type: ratios[0] > 0 ? "log" : "linear",
      label: "ratio: the radius as a share of the norm",
      ticks: ratios.length <= 12 ? ratios : 8,
      tickFormat: String,
    },
    { domain: [0, 100], label: null, tickFormat: (value) => `${value}%` },
  );
}

export function sweepCommand(): Command {
  return withFlags(new Command("sweep"), SWEEP, ["norm"])
    .summary("see what a range of ratios would keep and cost, before choosing one")
    .description(`For each ratio: the rows kept, the share of zeros, for OWL the distinct
magnitudes in a vector, and the error ‖input − output‖ / ‖input‖. All are
exact, and all the ratios share their reads of the input.`)
    .argument("<l1inf|owl>", "the ball")
    .argument("[INPUT...]", OPTIONS.input.help)
    .usage("l1inf|owl INPUT... [options]")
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
        checkOptions(options, SWEEP, (name) => name === "norm" ? "The ball" : flagOf(name));
        checkNorm(norm, options, flagOf);
        if (plot !== undefined && !/\.svg$/i.test(plot)) {
          refuse("The chart is an SVG file. End --plot in .svg.");
        }
        const { Destination } = await import("../lib/storage/destination.ts"),
          { sweep } = await import("../lib/commands/sweep.ts");
        using chart = plot === undefined ? undefined : new Destination(plot, force);
        chart?.prepare();
        const found = await watched({ quiet }, (controls) => sweep({ ...options, ...controls }));
        const unit = {
          rows: "rows",
          columns: "columns",
          all: "vectors",
        }[options.over ?? options.groups ?? "rows"];
        await chart?.writeWhole("", await sweepChart(found, unit, input));
        chart?.commit();
        print(json ? JSON.stringify(found) : sweepTable(found, unit));
      },
    );
}
