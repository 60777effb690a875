import { ArgumentError, DataError } from "../../core/errors.ts";
import { matcherOf } from "../patterns.ts";
import { FLOATS, READ_AS } from "./dtypes.ts";
import type { Tensor } from "./header.ts";

/** Names or patterns of the tensors to take, and of those to leave. */
export interface TensorPatterns {
  tensors?: string[];
  exclude?: string[];
}

/** Some tensors, with their types and shapes, for a message. */
export function listTensors(tensors: Tensor[]): string {
  const some = tensors.slice(0, 8).map(({ name, dtype, shape }) => {
    return `${name} (${dtype}, ${shape.join(" x ") || "scalar"})`;
  });
  const more = tensors.length > 8 ? ` and ${tensors.length - 8} more` : "";
  return some.join(", ") + more || "none";
}

function refuse(message: string): never {
  throw new ArgumentError("INVALID_COLUMNS", message);
}

/** The tensors that patterns name. Each must name at least one. */
function matching(all: Tensor[], patterns: string[], flag: string): Set<Tensor> {
  const byName = Map.groupBy(all, ({ name }) => name);
  return new Set(patterns.flatMap((pattern) => {
    const matcher = matcherOf(pattern);
    const found = byName.get(pattern) ?? all.filter(({ name }) => matcher.test(name));
    if (found.length > 0) return found;
    refuse(
      `${flag} names "${pattern}", but there is no such tensor. ` +
        `The tensors are: ${listTensors(all)}; normball inspect lists them all.`,
    );
  }));
}

/** The pattern that takes the most tensors which differ only in their layers' numbers. */
function examplePattern(tensors: Tensor[]): string {
  const groups = Map.groupBy(tensors, ({ name }) => name.replace(/\d+/g, "*"));
  return [...groups].reduce((best, each) => each[1].length > best[1].length ? each : best)[0];
}

function onlyMatrix(open: Tensor[]): Tensor {
  const floats = open.filter(({ dtype, size }) => FLOATS.includes(dtype) && size > 0);
  const matrices = floats.filter(({ shape }) => shape.length >= 2);
  if (matrices.length === 1) return matrices[0];
  if (open.length === 1) return open[0];
  const shown = matrices.length > 0 ? matrices : open;
  const problem = matrices.length > 0
    ? "Several tensors could be the matrix"
    : "No float tensor has two or more dimensions; the tensors are";
  const example = shown.length > 0 ? `, as in --tensors '${examplePattern(shown)}'` : "";
  throw new DataError(
    "INVALID_COLUMNS",
    `${problem}: ${listTensors(shown)}. Choose some${example}.`,
  );
}

function checkUsable(tensor: Tensor, integers: boolean): void {
  const { name, dtype, size } = tensor;
  const remedy = "Leave it out with --exclude";
  if (!READ_AS.has(dtype)) {
    refuse(
      `Tensor "${name}" is of type ${dtype}, which can only be copied. ` +
        `${remedy}, or convert it to ${FLOATS.join(", ")} first.`,
    );
  }
  if (!integers && !FLOATS.includes(dtype)) {
    refuse(
      `Tensor "${name}" holds ${dtype} values, and a projection makes fractions. ` +
        `${remedy}, or use prune, which keeps integers.`,
    );
  }
  if (size === 0) refuse(`Tensor "${name}" is empty. ${remedy}.`);
}

/** The tensors that are named, in their order; or else the only float tensor of rank 2 or more. */
export function chooseTensors(
  all: Tensor[],
  { tensors, exclude = [] }: TensorPatterns,
  integers: boolean,
): Tensor[] {
  const excluded = matching(all, exclude, "--exclude");
  const open = all.filter((tensor) => !excluded.has(tensor));
  const named = tensors && matching(all, tensors, "--tensors");
  const chosen = named ? open.filter((tensor) => named.has(tensor)) : [onlyMatrix(open)];
  if (chosen.length === 0) refuse("--exclude leaves no tensor. Exclude fewer.");
  for (const tensor of chosen) checkUsable(tensor, integers);
  return chosen;
}
