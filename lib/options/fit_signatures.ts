// The options of `fit` and `predict`.
import { resolve } from "node:path";
import { formatOfPath } from "../formats/format_names.ts";
import { checkNorm, checkOptions } from "./check_options.ts";
import { refuse } from "../storage/refuse.ts";
import { flagOf, INPUT, OPTIONS, READING, type Signature, WRITING } from "./options.ts";

/** The OWL weights of a fit that is given none. */
export const DEFAULT_WEIGHTS = "bh:0.1";

export const FIT: Signature = {
  required: [["input"], ["output"]],
  optional: [
    "target",
    "family",
    "norm",
    "weights",
    "groups",
    "cv",
    "folds",
    "rule",
    "seed",
    "keep",
    "fdr",
    "penalty",
    "radius",
    "path",
    "plot",
    "task",
    "rowWeights",
    "unpenalized",
    "nonNegative",
    "refit",
    "intercept",
    "standardize",
    "solver",
    "tolerance",
    "maxIterations",
    "format",
    "compression",
    "force",
    "categories",
    "indexBase",
    ...INPUT,
  ],
  own: {
    target: { help: `${OPTIONS.target.help} (default for LIBSVM: label)` },
    output: { help: "the table of coefficients, or - for standard output" },
    weights: {
      help: `by rank, not by feature: ${OPTIONS.weights.help} (default: ${DEFAULT_WEIGHTS})`,
    },
    groups: {
      kind: "text",
      value: "columns|@FILE",
      help:
        "features stay or go in groups, for all targets: by column, or by a table of column and group",
    },
    keep: {
      help:
        "the least penalty on the path that leaves at most K features or groups, or a share such as 10%",
    },
    exclude: { help: "columns that are not features" },
    plot: { help: "also draw the path and its errors" },
    columns: {
      help:
        "the features, as in a,b,w_*; text and booleans are encoded, and a pattern passes over " +
        "row names and ids (default: the floats)",
    },
    nulls: {
      help: "a missing feature stops the run (default), counts as 0, or has its row left out; " +
        "a missing target is never 0",
    },
  },
};

export const PREDICT: Signature = {
  required: [["input"], ["output"]],
  optional: ["task", "indexBase", "nulls", ...WRITING, ...READING, "threads"],
  own: {
    task: { help: "a column that says which of the model's tasks each row takes" },
    nulls: {
      help:
        "a missing feature or a new level stops the run (default), counts as 0, or gives no prediction",
    },
  },
};

/** `--fdr` sets the weights and the penalty itself, by a theory that covers only one model. */
function checkFdr(
  { fdr, family = "gaussian", norm = "owl", weights }: Record<string, unknown>,
): void {
  if (fdr === 0 || Number(fdr) >= 1) {
    refuse(`--fdr is ${fdr}; give a rate between 0 and 1, such as 0.1.`);
  }
  if (weights !== undefined) refuse("--fdr sets the weights. Leave out --weights.");
  if (family !== "gaussian" || norm !== "owl") {
    refuse("--fdr is for the Gaussian family with the owl norm. Leave it out to cross-validate.");
  }
}

function checkGroups({ groups, norm, fdr }: Record<string, unknown>): void {
  if (groups !== "columns" && !/^@./.test(String(groups))) {
    refuse(`--groups is "${groups}"; give columns, or @FILE with a table of column and group.`);
  }
  if (norm === "l1inf") {
    refuse("--groups is for the owl norm. Leave out one of --groups and --norm.");
  }
  if (fdr !== undefined) refuse("--fdr is not for groups. Leave it out to cross-validate.");
}

/** Checks the flags of `fit`, without looking at any file. */
export function checkFit(options: object): void {
  checkOptions(options, FIT, flagOf);
  const values = options as Record<string, string | number | undefined>;
  const given = (names: string[]): string[] => names.filter((name) => values[name] !== undefined);
  const sizes = given(["radius", "penalty", "keep", "fdr", "cv"]);
  if (sizes.length > 1) refuse(`Give only one of ${sizes.map(flagOf).join(" and ")}.`);
  if (values.groups !== undefined) checkGroups(values);
  if (values.norm === "l1inf") checkNorm(values.norm, options, flagOf);
  if (values.fdr !== undefined) checkFdr(values);
  const [stray] = given(["rule", "seed", "folds"]);
  if (stray && sizes.some((name) => name !== "cv")) {
    refuse(
      `${flagOf(stray)} is for cross-validation, which ${
        flagOf(sizes[0])
      } replaces. Leave one out.`,
    );
  }
  const { cv, seed = 0, path, plot } = values;
  if (cv === 1) refuse("--cv is 1; give 2 folds or more.");
  if (!Number.isInteger(seed)) refuse(`--seed is ${seed}; give a whole number.`);
  if (plot && !/\.svg$/i.test(String(plot))) {
    refuse("The chart is an SVG file. End --plot in .svg.");
  }
  if (path && !formatOfPath(String(path))) {
    refuse(
      `The name ${path} does not say which format to write. End --path in .csv, .parquet or the like.`,
    );
  }
  const files = given(["output", "path", "plot"]).map((name) => resolve(String(values[name])));
  if (new Set(files).size < files.length) {
    refuse("--output, --path and --plot must differ. Give each its own file.");
  }
}
