// Runs the kernels' benchmarks, keeps their output for the chart, and shows it.
console.error(
  `Timing the kernels; this takes ${Deno.args.length ? "about ten" : "a few"} minutes.`,
);
const args = ["bench", "-A", "--no-check", "--json", "bench/kernels_bench.ts", "--", ...Deno.args];
const { code, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
  .output();
if (code !== 0) Deno.exit(code);
await Deno.writeFile("bench/results.json", stdout);
(await import("./results.ts")).printResults();
(await import("./training.ts")).printTraining();
