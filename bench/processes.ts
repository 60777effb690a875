// Files made by DuckDB, and whole processes timed on them.
import { fileURLToPath } from "node:url";
import { DuckDBInstance } from "@duckdb/node-api";
import { commandLine, finish, start } from "../tests/support/files.ts";

export const GAUSSIAN = "sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())";
const duck = await (await DuckDBInstance.create()).connect();

/** Runs a statement in DuckDB, on all cores, and returns its seconds. */
export async function timeSql(statement: string): Promise<number> {
  const began = performance.now();
  await duck.run(statement);
  return (performance.now() - began) / 1000;
}

/** An id, a name and some float64 columns. */
export function wideRows(rows: number, cols = 64): string {
  const columns = Array.from({ length: cols }, (_, j) => `${GAUSSIAN} as w_${j}`);
  return `select i as id, 'name_' || i as name, ${columns.join()} from range(${rows}) t(i)`;
}

export interface Measured {
  seconds: number;
  /** Peak resident memory, in MiB. */
  peak: number;
}

/** Runs normball in a folder, and measures the whole process. */
export async function timeNormball(folder: string, args: string): Promise<Measured> {
  const preload = fileURLToPath(import.meta.resolve("./peak_memory.ts")), began = performance.now();
  const { code, err } = await finish(
    start(commandLine(args.split(" "), ["-A", "--preload", preload]), folder),
  );
  if (code !== 0) throw new Error(err);
  return {
    seconds: (performance.now() - began) / 1000,
    peak: Number(/peak (\d+)/.exec(err)?.[1]) / 1024,
  };
}
