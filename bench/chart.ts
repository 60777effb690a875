// Draws docs/performance.svg from the last run of `deno task bench`.
import * as Plot from "@observablehq/plot";
import { COLOURS, toSvg } from "../cli/chart.ts";
import { groups } from "./results.ts";

/** Longer bars are cut, or they would flatten the rest. */
const LONGEST = 10;

const bars = groups.flatMap(({ group, times }) =>
  [...times].filter(([variant]) =>
    /^(normball|by columns|copy|sort)$|(twin|finding|method)$/.test(variant)
  )
    .map(([variant, time]) => ({
      row: `${group}: ${variant}`,
      ratio: time / times.get("normball")!,
      label: `${Number(time.toPrecision(3))} ms${
        time > LONGEST * times.get("normball")! ? " (cut)" : ""
      }`,
      fill: /^(normball|by columns)$/.test(variant)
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
    marginLeft: 260,
    marginRight: 100,
    x: { label: null, grid: true, domain: [0, LONGEST], clamp: true },
    y: { label: null, domain: bars.map(({ row }) => row), tickSize: 0 },
    marks: [
      Plot.barX(bars, { ...place, fill: "fill" }),
      Plot.text(bars, { ...place, text: "label", textAnchor: "start", dx: 5 }),
    ],
  }),
);
