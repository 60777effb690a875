// The output of `deno bench --json`, as bench/run.ts keeps it.
import { printRow } from "./data.ts";

interface Output {
  cpu: string;
  runtime: string;
  benches: { group: string; name: string; baseline: boolean; results: { ok: { min: number } }[] }[];
}

const { cpu, runtime, benches }: Output = JSON.parse(await Deno.readTextFile("bench/results.json"));
/** For each shape, the milliseconds of the best run of each variant's worst case. */
export const groups = [...Map.groupBy(benches, ({ group }) => group)].map(([group, all]) => {
  const worst = new Map<string, number>();
  for (const [name, rounds] of Map.groupBy(all, ({ name }) => name)) {
    const [variant] = name.split(" / ");
    const least = Math.min(...rounds.map(({ results }) => results[0].ok.min / 1e6));
    worst.set(variant, Math.max(least, worst.get(variant) ?? 0));
  }
  return { group, yardstick: all.find(({ baseline }) => baseline)!.name, times: worst };
});

/** Prints the times of the shapes that share a yardstick, and the ratios that matter most. */
function printTable(yardstick: string, shapes: typeof groups): void {
  printRow(["", ...shapes.map(({ group }) => group)], true);
  const variants = new Set(shapes.flatMap(({ times }) => [...times.keys()]));
  for (const variant of variants) {
    printRow([variant, ...shapes.map(({ times }) => times.get(variant) ?? "")]);
  }
  const pairs = [["normball", yardstick], ["by columns", yardstick], ["float32", "normball"]];
  for (const [over, under] of pairs.filter(([over]) => variants.has(over))) {
    printRow([
      `${over} / ${under}`,
      ...shapes.map(({ times }) => times.get(over)! / times.get(under)!),
    ]);
  }
}

export function printResults(): void {
  console.log(`${cpu}, ${runtime}. Milliseconds: the best run of each variant's worst case.`);
  for (const [yardstick, shapes] of Map.groupBy(groups, ({ yardstick }) => yardstick)) {
    printTable(yardstick, shapes);
  }
}
