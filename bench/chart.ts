// Draws docs/performance.svg from the last run of `deno task bench`.
import * as Plot from "@observablehq/plot";
import { COLOURS, toSvg } from "../cli/chart.ts";
import { groups } from "./results.ts";

const bars = groups.flatMap(({ group, times }) =>
  [...times].filter(([variant]) => /^(normball|copy|sort|TypeScript|root)|method$/.test(variant))
    .map(([variant, time]) => ({
      row: `${group}: ${variant}`,
      ratio: time / times.get("normball")!,
      label: `${Number(time.toPrecision(3))} ms`,
      fill: variant === "normball"
        ? COLOURS[0]
        : /^(copy|sort)$/.test(variant)
        ? "#999"
        : COLOURS[1],
    })).sort((a, b) => a.ratio - b.ratio)
);
const place = { y: "row", x: "ratio" };
await Deno.writeTextFile(
  "docs/performance.svg",
  toSvg("Time as a multiple of normball's (grey: the yardstick)", {
    height: 110 + 19 * bars.length,
    marginTop: 72,
    marginLeft: 250,
    marginRight: 70,
    x: { label: null, grid: true },
    y: { label: null, domain: bars.map(({ row }) => row), tickSize: 0 },
    marks: [
      Plot.barX(bars, { ...place, fill: "fill" }),
      Plot.text(bars, { ...place, text: "label", textAnchor: "start", dx: 5 }),
    ],
  }),
);
