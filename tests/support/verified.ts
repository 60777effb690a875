import assert from "node:assert/strict";
import { CLAIM, MATRIX, READING } from "../../lib/options/options.ts";
import { verify } from "../../lib/commands/verify.ts";
import * as normball from "../../mod.ts";

/** `projectFile`, after which `verify` must pass the output: by its record, if the format has one. */
export async function projectFile(options: normball.ProjectFileOptions) {
  const report = await normball.projectFile(options), { input, output, format = "" } = options;
  const recorded = /(parquet|arrows?|safetensors)$/i.test(format || output) ||
    (!format && report.tensors.length > 0 && output.endsWith("/"));
  const passed: string[] = [
    "kept",
    ...READING,
    ...recorded ? [] : [...CLAIM, ...MATRIX, "tensors"],
  ];
  const flags = Object.fromEntries(
    Object.entries(options).filter(([name]) => passed.includes(name)),
  );
  const prune = !recorded && options.command === "prune" || undefined;
  const norm = !recorded && options.command === "l1inf" ? "l1inf" : flags.norm;
  assert.equal(
    (await verify({ ...flags, prune, norm, input, output, memory: "1GB" })).problem,
    null,
  );
  return report;
}
