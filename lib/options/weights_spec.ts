import { ArgumentError } from "../core/errors.ts";
import { checkWeights } from "../core/owl/check_weights.ts";
import { bhWeights, oscarWeights, topKWeights } from "../core/weights.ts";
import type { Weights } from "./option_types.ts";

/** Builders by name: how each is written, and how it makes `n` weights from its numbers. */
const BUILDERS = new Map<
  string,
  [form: string, build: (n: number, ...values: number[]) => Float64Array]
>([
  ["oscar", ["oscar:A,B", oscarWeights]],
  ["bh", ["bh:Q", bhWeights]],
  ["topk", ["topk:K", topKWeights]],
  ["l1", ["l1", (n) => oscarWeights(n, 1, 0)]],
  ["linf", ["linf", (n) => topKWeights(n, 1)]],
]);

function numbersIn(text: string): number[] {
  return text.split(",").map((part) => part.trim() === "" ? NaN : Number(part));
}

/** The path in `@file` weights. */
export function weightsFile(weights: Weights | undefined): string | undefined {
  return typeof weights === "string" && weights.startsWith("@") ? weights.slice(1) : undefined;
}

/**
 * How to get the weights for vectors of a length. What can be refused without that length is
 * refused at once. For `@file` weights, see `loadWeights`.
 */
export function weightsRule(weights: Weights): (length: number) => Float64Array {
  if (typeof weights !== "string") {
    checkWeights(weights, weights.length);
    return (length) => checkWeights(weights, length);
  }
  const [name, rest] = weights.split(/:(.*)/), [form, build] = BUILDERS.get(name) ?? [];
  const values = form ? rest === undefined ? [] : numbersIn(rest) : numbersIn(weights);
  if (values.some(Number.isNaN) || (form && values.length !== form.split(/[:,]/).length - 1)) {
    const forms = form ??
      `${[...BUILDERS.values()].map(([form]) => form).join(", ")}, a list such as 5,4,3, or @file`;
    throw new ArgumentError(
      "INVALID_WEIGHTS",
      `The weights "${weights}" cannot be read. Write ${forms}.`,
    );
  }
  if (!build) return weightsRule(values);
  if (name !== "topk") build(2, ...values);
  return (length) => build(length, ...values);
}

/** The weights for vectors of a length. An input without values takes any weights. */
export function weightsFor(weights: Weights, length: number, columns?: string[]): Float64Array {
  try {
    return length > 0 ? weightsRule(weights)(length) : new Float64Array();
  } catch (error) {
    if (columns && error instanceof ArgumentError && error.code === "INVALID_SHAPE") {
      const some = columns.slice(0, 8).join(", ") + (columns.length > 8 ? ", …" : "");
      error.message += ` The matrix is ${some}; choose it with --columns or --exclude.`;
    }
    throw error;
  }
}
