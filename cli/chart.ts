// Charts as SVG files, drawn by Observable Plot. Labels become text nodes, so they stay text.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

/** Okabe and Ito's colours, which stay apart for the colour-blind. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];

/** A chart on white, with a title and room for it. */
export function toSvg(title: string, options: Plot.PlotOptions): string {
  const { document } = parseHTML("<html></html>") as unknown as Pick<Plot.PlotOptions, "document">;
  const heading = Plot.text([title], {
    frameAnchor: "top-left",
    dy: -58,
    dx: 16 - (options.marginLeft ?? 56),
    fontSize: 15,
    fontWeight: 600,
  });
  const svg = Plot.plot({
    document,
    width: 720,
    height: 420,
    marginTop: 72,
    marginLeft: 56,
    marginRight: 24,
    marginBottom: 48,
    ...options,
    marks: [...options.marks ?? [], heading],
  });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  svg.setAttribute("color", "#222");
  svg.setAttribute("font-size", "12");
  svg.insertAdjacentHTML("afterbegin", '<rect width="100%" height="100%" fill="white"></rect>');
  return `${svg.outerHTML}\n`;
}

export interface Series {
  name: string;
  points: [x: number, y: number][];
}

/** Lines in colours, with a legend above them. Few points get dots. */
export function lineChart(
  title: string,
  series: Series[],
  x: Plot.ScaleOptions,
  y: Plot.ScaleOptions,
): string {
  let offset = 0;
  const marks: Plot.Markish[] = series.flatMap(({ name, points }, i) => {
    const colour = COLOURS[i], dx = (offset += 8 * name.length + 30) - (8 * name.length + 30);
    return [
      Plot.line(points, {
        stroke: colour,
        strokeWidth: 2,
        marker: points.length < 30 ? "circle" : "none",
      }),
      Plot.text([`● ${name}`], {
        frameAnchor: "top-left",
        dx,
        dy: -30,
        fill: colour,
        fontWeight: 600,
      }),
    ];
  });
  // A logarithmic axis would leave some of the given ticks without their labels.
  if (Array.isArray(x.ticks)) {
    marks.push(
      Plot.axisX(x.ticks, {
        text: String,
        label: x.label,
        labelAnchor: "center",
        labelArrow: "none",
      }),
    );
  }
  return toSvg(title, {
    x: { labelAnchor: "center", labelArrow: "none", ...x },
    y: { grid: true, labelAnchor: "center", labelArrow: "none", ...y },
    marks,
  });
}
