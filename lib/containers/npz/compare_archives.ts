// Holds archives to their outputs. Members are compared by their content, however it is stored.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { once } from "../../engine/plan/once.ts";
import { bytesAt } from "../../engine/plan/partition.ts";
import type { Run } from "../../engine/run.ts";
import { PendingRun } from "../../engine/start_run.ts";
import type { NpzArray } from "../../formats/npz/arrays.ts";
import { splitComment } from "../../formats/npz/comment.ts";
import { contentOf } from "../../formats/npz/members.ts";
import type { Tensor } from "../../formats/safetensors/header.ts";
import { Workspace } from "../../storage/workspace.ts";
import { type CompareSettings, outputSettings } from "../compare/check_matrix.ts";
import { Mismatch } from "../compare/mismatch.ts";
import type { ContainerComparer } from "../container.ts";
import { checkSameTensors, checkTensor } from "../tensors/compare_tensors.ts";
import { type Archive, type Archives, naming, planArray, readArchives } from "./plan_archives.ts";

/** The output of each of the input's archives. In a folder, they go by their names. */
function pairArchives(ours: Archive[], theirs: Archive[]): Archive[] {
  if (ours.length === 1 && theirs.length === 1) return theirs;
  const byName = new Map(theirs.map((archive) => [archive.file.name, archive]));
  return ours.map(({ file: { name } }) => {
    if (!byName.has(name)) throw new Mismatch(`The output lacks ${name}.`);
    return byName.get(name)!;
  });
}

function digestOf({ file }: Archive, { member }: NpzArray, signal?: AbortSignal): Promise<string> {
  async function digest(): Promise<string> {
    const hash = createHash("sha256");
    for await (const chunk of contentOf(bytesAt(file), member)) {
      signal?.throwIfAborted();
      hash.update(chunk);
    }
    return hash.digest("hex");
  }
  return naming(file, digest(), signal);
}

/** Checks all but the chosen arrays' values, and returns the output of each of those arrays. */
async function checkRest(
  input: Archives,
  outputs: Archive[],
  { drop = false, input: { controls: { signal } } }: CompareSettings,
): Promise<Map<Tensor, NpzArray>> {
  const chosen = new Set(input.chosen.map(({ tensor }) => tensor));
  const written = new Map<Tensor, NpzArray>();
  for (const [i, before] of input.archives.entries()) {
    const after = outputs[i];
    const [ours, theirs] = [before, after].map(({ arrays }) => arrays.map(({ tensor }) => tensor));
    checkSameTensors(input, ours, theirs, drop);
    if (Buffer.compare(splitComment(before.comment).own, splitComment(after.comment).own) !== 0) {
      throw new Mismatch("The archive's comment has changed.");
    }
    for (const [j, array] of before.arrays.entries()) {
      if (chosen.has(array.tensor)) written.set(array.tensor, after.arrays[j]);
      else if (
        await digestOf(before, array, signal) !== await digestOf(after, after.arrays[j], signal)
      ) {
        throw new Mismatch(`Tensor "${input.tensors.get(array.tensor)!.label}" has changed.`);
      }
    }
  }
  return written;
}

/** Compares archives with archives. */
export function archiveComparer(
  input: Archives,
  run: Run,
  settings: CompareSettings,
): ContainerComparer {
  const opening = outputSettings(settings.input, settings.path, {}, settings.kept);
  const checkedOutput = once(async () => {
    await using pending = await PendingRun.begin(opening);
    const archives = pairArchives(input.archives, await readArchives(pending.files.found));
    return {
      archives,
      options: pending.options,
      arrays: await checkRest(input, archives, settings),
    };
  });
  return {
    run,
    others: input.tensors.size - input.chosen.length,
    checkRest: async () => void await checkedOutput(),
    async checkMatrix(own, index, edit, certify) {
      const { archives, arrays, options } = await checkedOutput();
      const { fileIndex, tensor } = input.chosen[index];
      const array = arrays.get(tensor)!;
      // An unpacked copy of the output's array is needed only while it is being checked.
      using copies = new DisposableStack();
      const unpacking = { ...options, workspace: () => copies.use(new Workspace()) };
      const plan = await planArray(archives[fileIndex].file, array, 0, unpacking, opening);
      const written = { fileIndex, tensor: array.tensor, plan };
      return await checkTensor(
        own,
        input.tensors.get(tensor)!.label,
        written,
        settings,
        edit,
        certify,
      );
    },
  };
}
