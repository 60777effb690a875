import type { WritingOptions } from "../containers/write/write_options.ts";
import type { Vector } from "../core/types.ts";
import type { Controls } from "../engine/controls.ts";
import type { TextOptions } from "../formats/format_names.ts";
import type { ColumnOptions } from "../table/choose_matrix.ts";
import type { NullPolicy } from "../table/chunk.ts";

/** How files are read. */
export interface ReadingOptions extends TextOptions {
  /**
   * The most rows in one batch.
   *
   * @default about 2 MB of values
   */
  chunkRows?: number;
  /**
   * The budget for data held at once: bytes, or a size such as `64MB` or `2GiB`.
   *
   * @default 512 MB, or 128 MB for each core if that is more; for an OWL matrix that must be held
   * whole, what the machine has free
   */
  memory?: number | string;
}

/** Which values make up the matrix. */
export interface MatrixOptions extends ColumnOptions {
  /**
   * What to do with a missing value.
   *
   * @default "error"
   */
  nulls?: NullPolicy;
}

/** The data of a run, and what it may use to go through it. */
export interface InputOptions extends ReadingOptions, MatrixOptions, Controls {
  /** Files, folders or globs, which together are one matrix; or `-` for standard input. */
  input: string | string[];
  /**
   * The most threads to compute on. It never changes the result.
   *
   * @default all cores, or 1 for a small input
   */
  threads?: number;
}

export type { WritingOptions };

/** What every command that rewrites files takes. */
export interface FileOptions extends InputOptions, WritingOptions {
  /**
   * For safetensors and .npz: names or patterns of the tensors, each of which is a problem of its own.
   * Its first axis is the rows, and the others are flattened.
   *
   * @default the only float tensor of rank 2 or more
   */
  tensors?: string[];
  /** A file; a folder, which mirrors the inputs; or `-` for standard output. */
  output: string;
}

/**
 * OWL weights: the numbers themselves, or `oscar:A,B`, `bh:Q`, `topk:K`, `l1`, `linf`, a list such as
 * `5,4,3`, or `@file`.
 */
export type Weights = string | Vector;

/** An OWL ball. Give one of `radius`, `ratio` and `radiusColumn`. */
export interface OwlBall {
  /** One for each value of a vector. */
  weights: Weights;
  /** The size of the ball. */
  radius?: number;
  /** Its size as a share of each vector's own norm. */
  ratio?: number;
  /** The name of a column that holds a radius for each row. It is not part of the matrix. */
  radiusColumn?: string;
}

/** Projects each row, each column or all values onto an OWL ball; or with `groups`, their lengths. */
export interface OwlFileOptions extends FileOptions, OwlBall, DropOptions {
  /** The command. */
  command: "owl";
  /**
   * In place of a radius: gives each vector the largest ball that leaves it at most this many values
   * other than 0, or a share such as `"10%"`. With `groups`, it counts those.
   */
  keep?: number | string;
  /** Keeps float16 as float16, rounded toward zero, where it would become float32. */
  sameType?: boolean;
  /**
   * What makes one vector.
   *
   * @default "rows"
   */
  over?: "rows" | "columns" | "all";
  /**
   * In place of `over`: projects the whole input onto the group OWL ball, which scales each row or
   * each column as a whole. There is a weight for each of them. `drop`, `kept` and `id` need it.
   */
  groups?: "rows" | "columns";
}

/** What becomes of the rows or columns that go, and how those that stay are listed. */
export interface DropOptions {
  /** Takes them out of the file, where they would stay as zeros. */
  drop?: boolean;
  /** A file for a table of those that stay: their `index` in the input, and their id or name. */
  kept?: string;
  /** The name of the column that identifies a row. It is not part of the matrix. */
  id?: string;
}

/** Projects the whole input onto an ℓ1,∞ ball. Give one of `radius`, `ratio` and `keep`. */
export interface L1InfFileOptions extends FileOptions, DropOptions {
  /** The command. */
  command: "l1inf";
  /** The size of the ball. */
  radius?: number;
  /** Its size as a share of the input's norm. */
  ratio?: number;
  /** Takes the largest ball that leaves at most this many groups, or a share such as `"10%"`. */
  keep?: number | string;
  /**
   * What shares a cap, and so is zeroed as a whole.
   *
   * @default "rows"
   */
  groups?: "rows" | "columns";
  /** Keeps float16 as float16, rounded toward zero, where it would become float32. */
  sameType?: boolean;
}

/** Applies the proximal operator of a norm, or of its dual. */
export interface ProxFileOptions extends FileOptions {
  /** The command. */
  command: "prox";
  /** The norm. */
  norm: "owl" | "l1inf";
  /** The factor of the norm. */
  step: number;
  /** Takes the dual norm. */
  dual?: boolean;
  /** For `owl`: one for each value of a vector. */
  weights?: Weights;
  /** For `owl`: what makes one vector. */
  over?: OwlFileOptions["over"];
  /** For `l1inf`: what shares a cap. For `owl`: the groups of the group OWL norm. */
  groups?: L1InfFileOptions["groups"];
  /** Keeps float16 as float16, rounded toward zero, where it would become float32. */
  sameType?: boolean;
}

/** Keeps the largest rows, columns or values bit for bit, and makes the rest zeros or drops them. */
export interface PruneFileOptions extends FileOptions, DropOptions {
  /** The command. */
  command: "prune";
  /**
   * How many stay, or a share such as `"10%"`, which is rounded down. Without it, exactly the groups
   * in `protect` stay.
   */
  keep?: number | string;
  /**
   * What is ranked: rows or columns by the sums of their magnitudes, or single values.
   *
   * @default "rows"
   */
  groups?: "rows" | "columns" | "values";
  /**
   * For values: whether they are ranked all together, in each row, or in each column.
   *
   * @default "all"
   */
  over?: "all" | "rows" | "columns";
  /**
   * Groups that always stay, and count toward `keep`: positions, ranges such as `"0-3"`, names of
   * columns, or values of the column `id`. `"@file"` stands for that file's lines, or for the groups
   * in a table that `kept` wrote.
   */
  protect?: string | (string | number)[];
  /** Ranks the groups of all the chosen tensors as one, so that they share `keep`. */
  together?: boolean;
}

/** The options of {@linkcode projectFile}: a command, and its flags in camelCase. */
export type ProjectFileOptions =
  | OwlFileOptions
  | L1InfFileOptions
  | ProxFileOptions
  | PruneFileOptions;
