import { checkProjection } from "../options/check_options.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { Destination } from "../storage/destination.ts";
import { isStopped } from "../storage/remote/stopping.ts";
import type { Report } from "./report.ts";
import { type Rewrite, rewrite } from "./rewrite.ts";
// Threads load this module by its URL. The empty import makes `deno pack` include it.
import type {} from "./thread.ts";

/**
 * Runs a command that projects or prunes, on files of any size. The output appears whole or not at all,
 * and columns outside the matrix pass through.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { projectFile } from "@normball/normball";
 *
 * const folder = await Deno.makeTempDir();
 * const input = `${folder}/in.csv`, output = `${folder}/out.csv`;
 * await Deno.writeTextFile(input, "word,x,y\nthe,5,-1\nof,4,-4\nzed,1,0.5\n");
 *
 * const report = await projectFile({ command: "l1inf", input, output, keep: 2 });
 * assert.equal(report.zeroRows, 1);
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export async function projectFile(options: ProjectFileOptions): Promise<Report> {
  return await rewriteBy(rewrite, options);
}

/** Checks the options, has `work` write the output, and commits it. */
export async function rewriteBy(work: Rewrite, options: ProjectFileOptions): Promise<Report> {
  checkProjection(options);
  using destination = new Destination(options.output, options.force ?? false);
  const keptPath = "kept" in options ? options.kept : undefined;
  using kept = keptPath === undefined
    ? undefined
    : new Destination(keptPath, options.force ?? false);
  const report = await work(options, { destination, kept }).catch((error) => {
    throw isStopped(error) && options.signal?.aborted ? options.signal.reason : error;
  });
  destination.commitWith(kept);
  return report;
}
