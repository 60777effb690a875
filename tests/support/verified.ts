import assert from "node:assert/strict";
import { CLAIM, MATRIX, READING } from "../../lib/options/options.ts";
import { verify } from "../../lib/commands/verify/verify.ts";
import * as normball from "../../mod.ts";

/** `projectFile`, after which `verify` must pass the output: by its record, if the format has one. */
export async function projectFile(options: normball.ProjectFileOptions) {
  const report = await normball.projectFile(options), { input, output, format = "" } = options;
  const recorded = /(parquet|arrows?)$/i.test(format || output);
  const passed: string[] = [...READING, ...recorded ? [] : [...CLAIM, ...MATRIX]];
  const flags = Object.fromEntries(
    Object.entries(options).filter(([name]) => passed.includes(name)),
  );
  assert.equal((await verify({ ...flags, input, output, memory: "1GB" })).problem, null);
  return report;
}
