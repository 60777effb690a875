// Every option, defined once for the command line, job files and the library. This file loads no
// format or codec, so that help comes at once.
import { FORMAT_NAMES } from "../formats/format_names.ts";

/** The kinds of value. A list of strings is a choice among them. */
export type Kind =
  | "path"
  | "paths"
  | "text"
  | "names"
  | "marks"
  | "entries"
  | "amount"
  | "amounts"
  | "count"
  | "size"
  | "share"
  | "weights"
  | "switch"
  | string[];

export interface OptionSpec {
  kind: Kind;
  /** The name of its value in help. */
  value?: string;
  help: string;
}

export const OPTIONS = {
  input: {
    kind: "paths",
    help: "files, folders, globs or URLs, which are one matrix; - for standard input",
  },
  output: {
    kind: "path",
    value: "PATH",
    help: "a file, or a folder/ that mirrors the inputs, also in s3://; - for standard output",
  },
  norm: { kind: ["owl", "l1inf"], help: "the norm" },
  weights: {
    kind: "weights",
    value: "SPEC",
    help: "oscar:A,B, bh:Q, topk:K, l1, linf, a list such as 5,4,3, or @file",
  },
  radius: { kind: "amount", value: "R", help: "the size of the ball" },
  ratio: {
    kind: "amount",
    value: "F",
    help: "the size of the ball, as a share of the input's own norm",
  },
  radiusColumn: { kind: "text", value: "NAME", help: "a column that holds a radius for each row" },
  keep: { kind: "share", value: "K", help: "how many stay, or a share such as 10%" },
  protect: {
    kind: "entries",
    value: "LIST",
    help:
      "what always stays: positions such as 0-3, columns' names, ids, or @file: a --kept table, or one a line",
  },
  drop: {
    kind: "switch",
    help: "take the rows or columns that go out of the file, and leave no zeros",
  },
  kept: {
    kind: "path",
    value: "FILE",
    help: "also write a table of the rows or columns that stay",
  },
  id: { kind: "text", value: "NAME", help: "the column that identifies a row" },
  together: { kind: "switch", help: "rank the chosen tensors as one, so that they share K" },
  sameType: { kind: "switch", help: "keep float16 as float16, rounded toward zero" },
  prune: { kind: "switch", help: "the output is one of prune" },
  step: { kind: "amount", value: "S", help: "the factor of the norm" },
  dual: { kind: "switch", help: "take the dual norm" },
  over: { kind: ["rows", "columns", "all"], help: "what makes one OWL vector (default: rows)" },
  groups: {
    kind: ["rows", "columns"],
    help: "what shares an ℓ1,∞ cap (default: rows), or for OWL is scaled as a whole",
  },
  ratios: { kind: "amounts", value: "F,F,…", help: "the ratios to try (default: 0.01 to 0.9)" },
  plot: { kind: "path", value: "FILE.svg", help: "also draw a chart" },
  target: {
    kind: "names",
    value: "NAMES",
    help: "what to explain: columns, positions such as 0 or -1, or @file",
  },
  task: { kind: "text", value: "NAME", help: "a column that says which task each row belongs to" },
  categories: {
    kind: "names",
    value: "COLUMNS",
    help: "features whose values are levels, though they may look like numbers",
  },
  family: {
    kind: ["gaussian", "binomial", "multinomial", "poisson"],
    value: "NAME",
    help: "gaussian, binomial, multinomial or poisson (default: gaussian for numbers; for text " +
      "and booleans, by the number of classes)",
  },
  rowWeights: {
    kind: "text",
    value: "COLUMN",
    help: "how much each row counts; 2 is the row twice",
  },
  unpenalized: {
    kind: "names",
    value: "COLUMNS",
    help: "features that are always in the model, and are not shrunk",
  },
  nonNegative: { kind: "switch", help: "keep the penalized coefficients at 0 or above" },
  refit: { kind: "switch", help: "fit the chosen features again without shrinkage" },
  fdr: {
    kind: "amount",
    value: "Q",
    help: "the false discovery rate to aim at; for the Gaussian family and independent features",
  },
  folds: { kind: "text", value: "COLUMN", help: "rows that share its value share a fold" },
  indexBase: {
    kind: ["0", "1"],
    help: "the first index of LIBSVM data (default: 0 if that occurs, else 1, or as in the model)",
  },
  penalty: { kind: "amount", value: "L", help: "the factor of the norm that is added to the loss" },
  cv: {
    kind: "count",
    value: "K",
    help: "choose the penalty by K-fold cross-validation (default: 5)",
  },
  rule: {
    kind: ["min", "1se"],
    help:
      "take the least held-out error (default), or the largest penalty within a standard error of it",
  },
  seed: { kind: "amount", value: "N", help: "decides which rows share a fold (default: 0)" },
  path: { kind: "path", value: "FILE", help: "also write every penalty's coefficients and errors" },
  intercept: { kind: "switch", help: "fit no intercept" },
  standardize: { kind: "switch", help: "regularize as if each feature had standard deviation 1" },
  solver: {
    kind: ["newton", "fista", "forward-backward", "douglas-rachford"],
    value: "NAME",
    help: "newton (default), fista, forward-backward or douglas-rachford",
  },
  tolerance: {
    kind: "amount",
    value: "GAP",
    help: "the relative duality gap to stop at (default: 1e-8)",
  },
  maxIterations: { kind: "count", value: "N", help: "the most iterations (default: 100000)" },
  columns: {
    kind: "names",
    value: "NAMES",
    help: "the matrix, as in a,b,w_* (default: the list of floats, or all float columns)",
  },
  tensors: {
    kind: "names",
    value: "NAMES",
    help:
      "safetensors and .npz: the matrices, as in '*.mlp.*.weight' or FILE:NAME (default: the only one)",
  },
  exclude: { kind: "names", value: "NAMES", help: "columns or tensors to keep out of the matrix" },
  nulls: {
    kind: ["error", "zero", "skip"],
    help: "a missing value stops the run (default), counts as 0, or has its row passed through",
  },
  header: { kind: "switch", help: "CSV: the first row holds the names (default: detected)" },
  decimal: { kind: [".", ","], help: "CSV: the decimal mark (default: detected)" },
  missing: {
    kind: "marks",
    value: "MARKS",
    help: "CSV: further marks of a missing value, as in '?,-999'",
  },
  encoding: { kind: "text", value: "NAME", help: "CSV: the text encoding (default: detected)" },
  format: {
    kind: FORMAT_NAMES,
    value: "NAME",
    help: `${FORMAT_NAMES.join(", ")} (default: by the output's extension)`,
  },
  compression: {
    kind: ["snappy", "zstd", "gzip", "lz4", "brotli", "none"],
    value: "NAME",
    help:
      "Parquet: snappy, zstd, gzip, lz4, brotli, none; Arrow: zstd; text: gzip, zstd; .npz: gzip",
  },
  escapeFormulas: { kind: "switch", help: "CSV: put ' before text that a spreadsheet would run" },
  force: { kind: "switch", help: "replace an output that exists" },
  memory: {
    kind: "size",
    value: "SIZE",
    help: "the budget for data held at once, such as 64MB (default: 512MB or more)",
  },
  chunkRows: { kind: "count", value: "N", help: "the most rows in one batch" },
  threads: {
    kind: "count",
    value: "N",
    help: "the most threads to compute on (default: all cores)",
  },
} satisfies Record<string, OptionSpec>;

export type OptionName = keyof typeof OPTIONS;

/** The options that a command takes. */
export interface Signature {
  /** Each entry needs exactly one of its options. */
  required: OptionName[][];
  optional: OptionName[];
  /** What it narrows, widens or words in its own way. */
  own?: Partial<Record<OptionName, Partial<OptionSpec>>>;
}

export const READING: OptionName[] = [
  "header",
  "decimal",
  "missing",
  "encoding",
  "memory",
  "chunkRows",
];
export const MATRIX: OptionName[] = ["columns", "exclude", "nulls"];
export const WRITING: OptionName[] = ["format", "compression", "escapeFormulas", "force"];
export const INPUT: OptionName[] = [...MATRIX, ...READING, "threads"];
const ANY_INPUT: OptionName[] = ["tensors", ...INPUT];
export const OWL_BALL: OptionName[][] = [["weights"], ["radius", "ratio", "radiusColumn"]];

const DROPPING: OptionName[] = ["drop", "kept", "id"];
const ANY_GROUPS = {
  kind: ["rows", "columns", "values"],
  help: "what is ranked, shares a cap or is scaled as a whole; values only for prune",
};

/** The commands that rewrite files. */
export const PROJECTIONS = {
  owl: {
    required: [["input"], ["output"], ["weights"], ["radius", "ratio", "radiusColumn", "keep"]],
    optional: ["over", "groups", ...DROPPING, "sameType", ...WRITING, ...ANY_INPUT],
    own: {
      keep: {
        help:
          "the largest ball that leaves a vector at most K values, or K groups; or a share such as 10%",
      },
      groups: { help: "shrink the lengths of whole rows or columns, and keep their direction" },
    },
  },
  l1inf: {
    required: [["input"], ["output"], ["radius", "ratio", "keep"]],
    optional: ["groups", ...DROPPING, "sameType", ...WRITING, ...ANY_INPUT],
    own: {
      keep: { help: "the largest ball that leaves at most K rows, or a share such as 10%" },
      groups: { help: "what shares an ℓ1,∞ cap (default: rows)" },
    },
  },
  prox: {
    required: [["input"], ["output"], ["norm"], ["step"]],
    optional: ["dual", "weights", "over", "groups", "sameType", ...WRITING, ...ANY_INPUT],
  },
  prune: {
    required: [["input"], ["output"]],
    optional: [
      "keep",
      "groups",
      "over",
      "together",
      "protect",
      ...DROPPING,
      ...WRITING,
      ...ANY_INPUT,
    ],
    own: {
      keep: { help: "how many stay, or a share such as 10% (default: only the protected ones)" },
      groups: { ...ANY_GROUPS, help: "what is ranked (default: rows)" },
      over: { help: "for values: rank in each row, in each column, or all (default)" },
    },
  },
} satisfies Record<string, Signature>;

export const INSPECT: Signature = {
  required: [["input"]],
  optional: ["weights", "tensors", "columns", "exclude", ...READING, "threads"],
};

export const SWEEP: Signature = {
  required: [["input"], ["norm"]],
  optional: ["weights", "ratios", "over", "groups", "together", "plot", "force", ...ANY_INPUT],
  own: {
    norm: { kind: ["owl", "l1inf", "prune"] },
    groups: ANY_GROUPS,
    ratios: { help: "the ratios to try, or for prune the shares to keep (default: 0.01 to 0.9)" },
  },
};

/** What `verify` takes in place of an output's record. */
export const CLAIM: OptionName[] = [
  "norm",
  "weights",
  "radius",
  "ratio",
  "radiusColumn",
  "keep",
  "step",
  "dual",
  "over",
  "groups",
  "together",
  "protect",
  "drop",
  "id",
  "sameType",
];
export const VERIFY: Signature = {
  required: [["input"], ["output"]],
  optional: ["prune", ...CLAIM, "kept", ...ANY_INPUT],
  own: { groups: ANY_GROUPS, kept: { help: "also check this table of what stayed" } },
};

/** An option as a command takes it. */
export function specOf({ own }: Signature, name: OptionName): OptionSpec {
  return { ...OPTIONS[name], ...own?.[name] };
}

export function namesIn({ required, optional }: Signature): OptionName[] {
  return [...required.flat(), ...optional];
}

/** An option's name on the command line. */
export function flagOf(name: string): string {
  return name === "input"
    ? "INPUT"
    : `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
