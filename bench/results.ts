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

export function printResults(): void {
  console.log(`${cpu}, ${runtime}. Milliseconds: the best run of each variant's worst case.`);
  printRow(["", ...groups.map(({ group }) => group)], true);
  for (const variant of new Set(groups.flatMap(({ times }) => [...times.keys()]))) {
    printRow([variant, ...groups.map(({ times }) => times.get(variant) ?? "")]);
  }
  printRow([
    "normball / yardstick",
    ...groups.map(({ times, yardstick }) => times.get("normball")! / times.get(yardstick)!),
  ]);
}
