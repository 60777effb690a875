// `fit` and `predict` on files, in this process.
import { fitFile } from "../../lib/commands/fit/fit_file.ts";
import { predict } from "../../lib/commands/fit/predict.ts";
import { sql } from "./files.ts";

export type At = (name?: string) => string;

/** Fits the column `y` of a file, into model.csv. */
export const fitted = (at: At, input: string, options: object) =>
  fitFile({
    input: at(input),
    output: at("model.csv"),
    target: ["y"],
    weights: "bh:0.1",
    force: true,
    ...options,
  }, () => Promise.resolve(""));

/** Predicts into out.parquet. */
export const predicted = (at: At, model: string, input: string, options: object = {}) =>
  predict({ model, input, output: at("out.parquet"), force: true, ...options });

/** The values of an expression over a file, as DuckDB reads it. */
export const column = async (path: string, expression: string) =>
  (await sql(`select ${expression} from '${path}'`)).flat() as number[];
