import type { Plan } from "../engine/plan.ts";
import { chooseTensors, listTensors } from "../formats/safetensors/choose_tensors.ts";
import type { Tensor } from "../formats/safetensors/header.ts";
import type { AnyOptions } from "./any_options.ts";
import { refuse } from "./check_options.ts";
import { flagOf } from "./options.ts";

/** A pattern such as `*.weight` also takes a model's norms, which few mean to change. */
function warnOfVectors(chosen: Tensor[], { tensors, onWarning }: AnyOptions): void {
  const vectors = chosen.filter(({ name, shape }) => shape.length < 2 && !tensors?.includes(name));
  if (vectors.length === 0 || vectors.length === chosen.length) return;
  onWarning?.(
    `--tensors also takes vectors, each as one row: ${listTensors(vectors)}. ` +
      "If they are to stay as they are, add --exclude.",
  );
}

/** Chooses a checkpoint's tensors as a command's options say. */
export function tensorChoice(options: AnyOptions): (all: Tensor[]) => Tensor[] {
  return (all) => {
    const stray = (["columns", "id", "radiusColumn"] as const).find((name) => options[name]);
    if (stray) {
      refuse(`${flagOf(stray)} is for tables, and this is a checkpoint. Choose with --tensors.`);
    }
    const chosen = chooseTensors(all, options, options.command === "prune");
    warnOfVectors(chosen, options);
    return chosen;
  };
}

/** Refuses a choice of tensors for a table. */
export function checkTableOptions({ tensors, together }: AnyOptions): void {
  if (!tensors && !together) return;
  const flag = tensors ? "--tensors" : "--together";
  refuse(`${flag} is for safetensors files, and this is a table. Choose with --columns.`);
}

/** Refuses what takes one tensor, if several were chosen. */
export function demandOneTensor({ checkpoint }: Plan, what: string, remedy = ""): void {
  if (!checkpoint || checkpoint.chosen.length === 1) return;
  const { length } = checkpoint.chosen;
  refuse(`${what} takes one tensor, and ${length} are chosen. Name one with --tensors${remedy}.`);
}
