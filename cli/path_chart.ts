// The chart of `fit --plot`: the coefficients above, and the errors below, on one axis of penalties.
import * as Plot from "@observablehq/plot";
import type { ScoredPath, Selected } from "../lib/commands/fit/select_model.ts";
import { COLOURS, toSvg } from "./chart.ts";
import { plain } from "./terminal.ts";
import { figure, names } from "./text.ts";

/** The most coefficients that are drawn. The largest get a colour and a name. */
const MOST_LINES = 200;
const WIDTH = 880;
const HEIGHT = 360;

/** Names beside the frame. A long one keeps both its ends. */
function legend(entries: [label: string, colour: string][]): Plot.Markish[] {
  return entries.map(([label, fill], i) => {
    const text = label.length > 26 ? `${label.slice(0, 11)}…${label.slice(-14)}` : label;
    const place = { frameAnchor: "top-right", textAnchor: "start", dx: 14, dy: 20 * i } as const;
    return Plot.text([`● ${plain(text)}`], { ...place, fill, fontWeight: 600 });
  });
}

/** The powers of ten between two numbers. */
function decades([high, low]: number[]): number[] {
  if (low === 0) return [0];
  const first = Math.ceil(Math.log10(low));
  return Array.from(
    { length: Math.floor(Math.log10(high)) - first + 1 },
    (_, i) => 10 ** (first + i),
  );
}

function coefficientMarks(
  { fit }: Selected,
  { penalties, fits }: ScoredPath,
  labels: string[],
): Plot.Markish[] {
  const chosen = fit.regularized.data;
  const peaks = chosen.map((_, at) =>
    Math.max(...fits.map(({ regularized }) => Math.abs(regularized.data[at])))
  );
  const ranked = [...peaks.keys()].filter((at) => peaks[at] > 0)
    .sort((a, b) => Math.abs(chosen[b]) - Math.abs(chosen[a]) || peaks[b] - peaks[a]).slice(
      0,
      MOST_LINES,
    );
  const lines = ranked.map((at, rank) => {
    const points = fits.map(({ regularized }, i) => [penalties[i], regularized.data[at]]);
    return Plot.line(points, {
      stroke: COLOURS[rank] ?? "#bbb",
      strokeWidth: COLOURS[rank] ? 2 : 1,
    });
  });
  const named = ranked.slice(0, COLOURS.length).map((
    at,
    rank,
  ): [string, string] => [labels[at], COLOURS[rank]]);
  return [Plot.ruleY([0]), ...lines.reverse(), ...legend(named)];
}

function errorMarks({ penalties, errors, cv }: ScoredPath): Plot.Markish[] {
  const [held, own] = COLOURS;
  const means = errors.map((each) => each.reduce((a, b) => a + b) / each.length);
  const fitted = Plot.line(penalties.map((x, i) => [x, means[i]]), { stroke: own, strokeWidth: 2 });
  if (!cv) return [Plot.ruleY([0]), fitted, ...legend([["fitted rows", own]])];
  const edge = (sign: number): number[] =>
    cv.errors.map((error, i) => error + sign * cv.standardErrors[i]);
  return [
    Plot.areaY(penalties, {
      x: penalties,
      y1: edge(-1),
      y2: edge(1),
      fill: held,
      fillOpacity: 0.15,
    }),
    fitted,
    Plot.line(penalties.map((x, i) => [x, cv.errors[i]]), { stroke: held, strokeWidth: 2 }),
    ...legend([["held out ± 1 SE", held], ["fitted rows", own]]),
  ];
}

export function pathChart(
  selected: Selected,
  features: string[],
  targets: string[],
  standardized: boolean,
): string {
  const { penalty } = selected;
  const path = selected.path!;
  const labels = targets.flatMap((target) =>
    features.map((name) => targets.length > 1 ? `${target}: ${name}` : name)
  );
  const ends = [path.penalties[0], path.penalties.at(-1)!];
  const marked = penalty !== undefined && penalty <= ends[0] && penalty >= ends[1] ? [penalty] : [];
  const axis = { labelAnchor: "center", labelArrow: "none" } as const;
  const panel = (title: string, marks: Plot.Markish[]): string =>
    toSvg(plain(title), {
      width: WIDTH,
      height: HEIGHT,
      marginLeft: 72,
      marginRight: 230,
      x: { type: ends[1] > 0 ? "log" : "linear", domain: ends },
      y: { ...axis, grid: true, nice: true, label: null, tickFormat: figure },
      marks: [
        ...marks,
        Plot.axisX(decades(ends), { ...axis, label: "penalty", text: figure }),
        Plot.ruleX(marked, { strokeDasharray: "4 3" }),
        Plot.text(marked, {
          x: (x) => x,
          text: (x) => figure(Number(x.toPrecision(3))),
          frameAnchor: "top",
          dy: -13,
        }),
      ],
    });
  const kind = standardized ? "Standardized coefficients" : "Coefficients";
  const above = panel(`${kind} for ${names(targets)}`, coefficientMarks(selected, path, labels));
  const below = panel("Mean squared error", errorMarks(path));
  const size = `width="${WIDTH}" height="${2 * HEIGHT}" viewBox="0 0 ${WIDTH} ${2 * HEIGHT}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size}>\n${above}<g transform="translate(0 ${HEIGHT})">${below}</g></svg>\n`;
}
