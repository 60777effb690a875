import { DataError } from "../../core/errors.ts";
import { invalidColumns as refuse, listSome, matcherOf } from "../patterns.ts";
import { FLOATS, READ_AS } from "./dtypes.ts";
import type { ModelTensor } from "./model_tensors.ts";

/** Names or patterns of the tensors to take, and of those to leave. */
export interface TensorPatterns {
  tensors?: string[];
  exclude?: string[];
}

/** Some tensors, with their types and shapes, for a message. */
export function listTensors(tensors: ModelTensor[]): string {
  return listSome(
    tensors,
    (each) => `${each.label} (${each.dtype}, ${each.shape.join(" x ") || "scalar"})`,
  );
}

/**
 * What a pattern is compared with, in turn: a tensor's name; `FILE:NAME`; and that with only the
 * file's last name, or with one of its folders. Names come first because they may hold colons, and
 * so that a release which knows only names either takes the same tensors or finds none.
 */
const SPELLINGS: ((tensor: ModelTensor) => string[])[] = [
  ({ name }) => [name],
  ({ file, name }) => [`${file}:${name}`],
  ({ file, name }) => {
    const parts = file.split("/");
    const folders = parts.slice(1).map((_, i) => parts.slice(0, i + 1).join("/"));
    return [parts.at(-1), ...folders].map((place) => `${place}:${name}`);
  },
];

function matchingOne(all: ModelTensor[], pattern: string): ModelTensor[] {
  const matcher = matcherOf(pattern);
  for (const spell of pattern.includes(":") ? SPELLINGS : SPELLINGS.slice(0, 1)) {
    const exact = all.filter((tensor) => spell(tensor).includes(pattern));
    if (exact.length > 0) return exact;
    const found = all.filter((tensor) => spell(tensor).some((text) => matcher.test(text)));
    if (found.length > 0) return found;
  }
  return [];
}

/** The tensors that patterns name. Each must name at least one. */
function matching(all: ModelTensor[], patterns: string[], flag: string): Set<ModelTensor> {
  const byName = Map.groupBy(all, ({ name }) => name);
  return new Set(patterns.flatMap((pattern) => {
    const found = byName.get(pattern) ?? matchingOne(all, pattern);
    if (found.length > 0) return found;
    refuse(
      `${flag} names "${pattern}", but there is no such tensor. ` +
        `The tensors are: ${listTensors(all)}; normball inspect lists them all.`,
    );
  }));
}

/** Why some of these tensors cannot be taken for numbers, if any is quantized. */
export function quantizedProblem(tensors: ModelTensor[]): string | undefined {
  const [first, ...others] = tensors.filter(({ quantized }) => quantized);
  if (!first) return undefined;
  const more = others.length > 0 ? ` (and ${others.length} more likewise)` : "";
  return `Tensor "${first.label}"${more} is quantized (${first.quantized}): its codes and scales ` +
    "are not the weights' numbers. Work on the unquantized model and quantize the result, or " +
    "choose other tensors; normball inspect shows which are quantized.";
}

/** The pattern that takes the most tensors which differ only in their layers' numbers. */
function examplePattern(tensors: ModelTensor[]): string {
  const groups = Map.groupBy(tensors, ({ name }) => name.replace(/\d+/g, "*"));
  return [...groups].reduce((best, each) => each[1].length > best[1].length ? each : best)[0];
}

function onlyMatrix(open: ModelTensor[]): ModelTensor {
  const floats = open.filter(({ dtype, size }) => FLOATS.includes(dtype) && size > 0);
  const matrices = floats.filter(({ shape, quantized }) => shape.length >= 2 && !quantized);
  if (matrices.length === 1) return matrices[0];
  if (open.length === 1) return open[0];
  const quantized = matrices.length === 0 && quantizedProblem(open);
  if (quantized) refuse(quantized);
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

export function checkUsable(tensor: ModelTensor, integers: boolean): void {
  const { label: name, dtype, size } = tensor;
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
export function namedTensors(
  all: ModelTensor[],
  { tensors, exclude = [] }: TensorPatterns,
): ModelTensor[] {
  const excluded = matching(all, exclude, "--exclude");
  const open = all.filter((tensor) => !excluded.has(tensor));
  const named = tensors && matching(all, tensors, "--tensors");
  const chosen = named ? open.filter((tensor) => named.has(tensor)) : [onlyMatrix(open)];
  if (chosen.length === 0) refuse("--exclude leaves no tensor. Exclude fewer.");
  return chosen;
}

/** Like `namedTensors`, but refuses tensors whose values cannot be worked on. */
export function chooseTensors(
  all: ModelTensor[],
  patterns: TensorPatterns,
  integers: boolean,
): ModelTensor[] {
  const chosen = namedTensors(all, patterns);
  const problem = quantizedProblem(chosen);
  if (problem) refuse(problem);
  for (const tensor of chosen) checkUsable(tensor, integers);
  return chosen;
}
