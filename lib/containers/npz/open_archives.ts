import type { PendingRun } from "../../engine/start_run.ts";
import { splitComment } from "../../formats/npz/comment.ts";
import type { Container, MatrixChoice } from "../container.ts";
import { chooseModelTensors } from "../tensors/tensor_choice.ts";
import { tensorContainer } from "../tensors/tensor_container.ts";
import { archiveComparer } from "./compare_archives.ts";
import { planArchives } from "./plan_archives.ts";
import { archiveWriter } from "./write_archives.ts";

export async function openArchives(pending: PendingRun, choice?: MatrixChoice): Promise<Container> {
  const input = await planArchives(pending, (all) => {
    return choice ? chooseModelTensors(all, choice, pending.options.warn) : [];
  });
  return tensorContainer(pending, choice, input, {
    format: "npz",
    record: splitComment(input.archives[0].comment).record,
    writer: (run, to, settings) => archiveWriter(input, run, to, settings, pending.options.signal),
    comparer: (run, settings) => archiveComparer(input, run, settings),
  });
}
