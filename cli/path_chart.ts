// The chart of `fit --plot`: the coefficients, the number of features and the errors, one above the
// other on the same axis of penalties.
import * as Plot from "@observablehq/plot";
import { type FitResult, fittedDeviance } from "../lib/commands/fit/fit_result.ts";
import { nonZerosOf, unpacked } from "../lib/fit/packed.ts";
import type { FullFit } from "../lib/fit/regression.ts";
import type { Validation } from "../lib/fit/selection/cross_validation.ts";
import { keptIn } from "../lib/fit/selection/path.ts";
import { COLOURS, toSvg } from "./chart.ts";
import { errorName, rounded } from "./scores_text.ts";
import { plain } from "./terminal.ts";
import { figure, names, plural } from "./text.ts";

/** The most coefficients that are drawn. */
const MAX_LINES = 200;
/** The most names that the legend has for one cluster. */
const MAX_NAMES = 2;
/** The axis of errors reaches this many standard errors above the least error. */
const ERROR_RANGE = 3;
const WIDTH = 880;
const GREY = "#bbb";

interface Panel {
  title: string;
  height: number;
  marks: Plot.Markish[];
  y?: Plot.ScaleOptions;
}

/** A penalty that gets a vertical line. That of the model which was written is solid. */
interface Marker {
  penalty: number;
  name: string;
  fit: FullFit;
  isChosen: boolean;
}

/** Lines of text beside the frame. A long one keeps both its ends. */
function legend(entries: [label: string, colour: string][]): Plot.Markish[] {
  return entries.map(([label, fill], i) => {
    const text = label.length > 28 ? `${label.slice(0, 13)}…${label.slice(-14)}` : label;
    const place = { frameAnchor: "top-right", textAnchor: "start", dx: 14, dy: 16 * i } as const;
    return Plot.text([plain(text)], { ...place, fill, fontWeight: 600 });
  });
}

/** The powers of ten between two penalties, or the two themselves if there are few. */
function penaltyTicks([high, low]: number[]): number[] {
  if (low === 0) return [0];
  const first = Math.ceil(Math.log10(low));
  const length = Math.floor(Math.log10(high)) - first + 1;
  return length < 2 ? [high, low] : Array.from({ length }, (_, i) => 10 ** (first + i));
}

/**
 * The positions of the coefficients that are ever other than 0, in groups that share a colour: the
 * chosen fit's clusters, or under ℓ1,∞ its features. The largest come first.
 */
function colourGroups({ fit, path, features, options }: FitResult): number[][] {
  const chosen = fit.regularized.data.map(Math.abs);
  const peaks = new Float64Array(chosen.length);
  for (const { regularized } of path!.fits) {
    const { places, values } = nonZerosOf(regularized);
    places.forEach((at, i) => peaks[at] = Math.max(peaks[at], Math.abs(values[i])));
  }
  const ranked = [...peaks.keys().filter((at) => peaks[at] > 0)]
    .sort((a, b) => chosen[b] - chosen[a] || peaks[b] - peaks[a]);
  const groupOf = (at: number): number =>
    options.norm === "l1inf" ? at % features.length : chosen[at] || -peaks[at];
  return [...Map.groupBy(ranked, groupOf).values()];
}

function coefficientPanel(result: FitResult): Panel {
  const { features, samples, options } = result;
  const { penalties, fits } = result.path!;
  const columns = result.variables.family === "multinomial"
    ? samples.classes![0].map(({ name }) => name)
    : samples.targets;
  function labelOf(at: number): string {
    const feature = features[at % features.length];
    if (columns.length === 1 || options.norm === "l1inf") return feature;
    return `${columns[Math.floor(at / features.length)]}: ${feature}`;
  }
  const groups = colourGroups(result);
  // A large cluster must leave some of the lines to the other colours.
  const drawn = groups.flatMap((members, rank) =>
    members.slice(0, MAX_LINES / COLOURS.length).map((at) => ({ at, colour: COLOURS[rank] }))
  ).slice(0, MAX_LINES);
  const heights = fits.map(({ regularized }) => {
    const data = unpacked(regularized);
    return drawn.map(({ at }) => data[at]);
  });
  const lines = drawn.map(({ colour }, line) => {
    const points = heights.map((own, i) => [penalties[i], own[line]]);
    return Plot.line(points, { stroke: colour ?? GREY, strokeWidth: colour ? 2 : 1 });
  });
  const entries = groups.slice(0, COLOURS.length).flatMap((members, rank) => {
    const labels = [...new Set(members.map(labelOf))];
    const shown = labels.length > MAX_NAMES + 1
      ? [...labels.slice(0, MAX_NAMES), `and ${labels.length - MAX_NAMES} more`]
      : labels;
    return shown.map((label, i): [string, string] => {
      return [`${i === 0 ? "●" : "\u2003"} ${label}`, COLOURS[rank]];
    });
  });
  const kind = options.standardize ? "Standardized coefficients" : "Coefficients";
  return {
    title: `${kind} for ${names(samples.targets)}${options.refit ? ", before the refit" : ""}`,
    height: 360,
    marks: [Plot.ruleY([0]), ...lines.reverse(), ...legend(entries)],
  };
}

function countPanel(result: FitResult): Panel {
  const { path } = result;
  const points = path!.fits.map((each, i) => [path!.penalties[i], keptIn(each).length]);
  const most = Math.max(1, ...points.map(([, count]) => count));
  const entries: [string, string][] = markersOf(result).map(({ name, fit }) => {
    return [`${name}: ${plural(keptIn(fit).length, "feature")}`, "#222"];
  });
  return {
    title: "Features in the model",
    height: 210,
    y: { domain: [0, most], ticks: Math.min(most, 3) },
    marks: [Plot.line(points, { curve: "step", strokeWidth: 2 }), ...legend(entries)],
  };
}

/** The positions of the least held-out error, and of the first within a standard error of it. */
function ruleChoices({ errors, standardErrors }: Validation): { min: number; oneSe: number } {
  const min = errors.indexOf(Math.min(...errors));
  return { min, oneSe: errors.findIndex((error) => error <= errors[min] + standardErrors[min]) };
}

/** With cross-validation the axis spans only the errors near the least, so that the minimum shows. */
function errorPanel({ path, regression, variables }: FitResult): Panel {
  const { penalties, fits, cv } = path!;
  const [heldOutColour, fittedColour] = COLOURS;
  const name = errorName(variables.family);
  const panel = { title: name[0].toUpperCase() + name.slice(1), height: 320 };
  const curve = (errors: number[], stroke: string): Plot.Markish =>
    Plot.line(penalties.map((x, i) => [x, errors[i]]), { stroke, strokeWidth: 2, clip: true });
  const fitted = fits.map((fit) => fittedDeviance(fit, regression));
  const fittedMarks = [curve(fitted, fittedColour)];
  const fittedEntry: [string, string] = ["● fitted rows", fittedColour];
  if (!cv) return { ...panel, marks: [Plot.ruleY([0]), ...fittedMarks, ...legend([fittedEntry])] };

  const { errors, standardErrors } = cv;
  const lower = errors.map((error, i) => error - standardErrors[i]);
  const upper = errors.map((error, i) => error + standardErrors[i]);
  const { min, oneSe } = ruleChoices(cv);
  const unit = Math.max(standardErrors[min], errors[min] / 1000);
  const highest = Math.max(...upper.filter(Number.isFinite));
  const domain = [
    Math.max(0, errors[min] - 1.25 * unit),
    Math.min(highest, errors[min] + ERROR_RANGE * unit),
  ];
  const band = { x: penalties, y1: lower, y2: upper, fill: heldOutColour, fillOpacity: 0.15 };
  return {
    ...panel,
    y: { domain },
    marks: [
      Plot.areaY(penalties, { ...band, clip: true }),
      ...fittedMarks,
      curve(errors, heldOutColour),
      Plot.dot([min, oneSe].map((i) => [penalties[i], errors[i]]), { fill: heldOutColour, r: 4 }),
      ...legend([["● held out ± 1 SE", heldOutColour], fittedEntry]),
    ],
  };
}

/** The penalties of both rules of cross-validation, or else that of the model. Largest first. */
function markersOf({ fit, penalty, path }: FitResult): Marker[] {
  const { penalties, fits, cv } = path!;
  if (!cv) {
    const isOnPath = penalty !== undefined && penalty <= penalties[0] &&
      penalty >= penalties.at(-1)!;
    return isOnPath ? [{ penalty, name: "model", fit, isChosen: true }] : [];
  }
  const { min, oneSe } = ruleChoices(cv);
  const rules = min === oneSe ? { "min and 1se": min } : { "1se": oneSe, min };
  return Object.entries(rules).map(([name, i]) => {
    return { penalty: penalties[i], name, fit: fits[i], isChosen: i === cv.chosen };
  });
}

/** Two labels run away from each other, so that they cannot overlap. */
function markerMarks(markers: Marker[]): Plot.Markish[] {
  return markers.flatMap(({ penalty, name, isChosen }, i) => [
    Plot.ruleX([penalty], isChosen ? {} : { strokeDasharray: "4 3" }),
    Plot.text([penalty], {
      x: (x) => x,
      text: () => `${name}: ${rounded(penalty, 3)}`,
      frameAnchor: "top",
      dy: -15,
      textAnchor: markers.length === 1 ? "middle" : i === 0 ? "end" : "start",
      fontWeight: isChosen ? 600 : 400,
    }),
  ]);
}

export function pathChart(result: FitResult): string {
  const { penalties } = result.path!;
  const ends = [penalties[0], penalties.at(-1)!];
  const markers = markersOf(result);
  const axis = { labelAnchor: "center", labelArrow: "none" } as const;
  let top = 0;
  const panels = [coefficientPanel, countPanel, errorPanel].map((panelOf) => {
    const { title, height, marks, y } = panelOf(result);
    const svg = toSvg(plain(title), {
      width: WIDTH,
      height,
      marginLeft: 72,
      marginRight: 230,
      x: { type: ends[1] > 0 ? "log" : "linear", domain: ends },
      y: { ...axis, grid: true, nice: true, label: null, tickFormat: figure, ...y },
      marks: [
        ...marks,
        Plot.axisX(penaltyTicks(ends), { ...axis, label: "penalty", text: (x) => rounded(x, 3) }),
        ...markerMarks(markers),
      ],
    });
    const placed = `<g transform="translate(0 ${top})">${svg}</g>`;
    top += height;
    return placed;
  });
  const size = `width="${WIDTH}" height="${top}" viewBox="0 0 ${WIDTH} ${top}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size}>\n${panels.join("")}</svg>\n`;
}
