// What checkpoints and .npz archives share: named tensors, of which each chosen one is a matrix.
import type { Member } from "../../engine/plan/dataset.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import { makePlan, type Plan, type PlanSettings } from "../../engine/plan/plan.ts";
import type { PartSizes, Source } from "../../formats/format.ts";
import type { FormatName } from "../../formats/format_names.ts";
import type { Tensor } from "../../formats/safetensors/header.ts";
import type { ModelTensor } from "../../formats/safetensors/model_tensors.ts";
import { refuse } from "../../storage/refuse.ts";

/** A run of one file's bytes: a chosen tensor, or bytes that are only copied, read as a `raw` tensor. */
export interface Span {
  fileIndex: number;
  tensor: Tensor;
  plan: Plan;
}

export interface Tensors {
  /** Every tensor of the files, with what they tell of it together. */
  tensors: Map<Tensor, ModelTensor>;
  /** All that threads read, in order; and of that, the chosen tensors. */
  spans: Span[];
  chosen: Span[];
}

/** Whether a format holds named tensors, which keep their types and have no columns beside them. */
export function holdsTensors(format: FormatName): boolean {
  return format === "safetensors" || format === "npz";
}

/** Refuses what takes one tensor, if several were chosen. */
export function demandOneTensor({ chosen: { length } }: Tensors, what: string, remedy = ""): void {
  if (length === 1) return;
  refuse(`${what} takes one tensor, and ${length} are chosen. Name one with --tensors${remedy}.`);
}

/** Several tensors are under way at once, and share the budget. */
export function sharedSizes(sizes: PartSizes, chosen: number): PartSizes {
  return { ...sizes, packed: sizes.packed / (chosen > 1 ? 2 : 1) };
}

/** The plan of one tensor. Its partitions come after `before` others. */
export async function planTensor(
  member: Omit<Member, "schema" | "traits">,
  source: Source,
  before: number,
  sizes: PartSizes,
  settings: PlanSettings,
): Promise<Plan> {
  const { schema, traits } = source;
  const partitions = source.plan(sizes).map((part, index): Partition => {
    return { ...part, index, serial: before + index, fileIndex: 0, file: member.file };
  });
  const members = [{ ...member, schema, traits }];
  const plan = await makePlan({ members, schema, traits, matrix: [0], partitions }, settings);
  for (const each of partitions) each.layout = { cols: plan.cols, chunkRows: plan.chunkRows };
  return {
    ...plan,
    isOneOfMany: true,
    bytes: partitions.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}
