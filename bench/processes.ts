// Files made by DuckDB, and whole processes timed on them.
import { rm } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { DuckDBInstance } from "@duckdb/node-api";
import { commandLine, finish, start } from "../tests/support/files.ts";
import { median } from "./data.ts";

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

/** Times some work in this process. */
export async function timeHere(work: () => unknown): Promise<Measured> {
  const began = performance.now();
  await work();
  return { seconds: (performance.now() - began) / 1000, peak: NaN };
}

export function flush(path: string): void {
  using file = Deno.openSync(path, { write: true });
  file.syncSync();
}

/** Copies a file, and flushes the copy. */
export function timeCopy(from: string, to: string): Promise<Measured> {
  return timeHere(() => {
    Deno.copyFileSync(from, to);
    flush(to);
  });
}

/**
 * The median time and highest peak of each piece of work. They take turns, so that drift hits all
 * alike, and `output` is removed after each.
 */
export async function inTurns(
  runs: number,
  output: string,
  works: (() => Promise<Measured>)[],
): Promise<Measured[]> {
  const all: Measured[][] = works.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [i, work] of works.entries()) {
      all[i].push(await work());
      await rm(output, { force: true });
    }
  }
  return all.map((each) => ({
    seconds: median(each.map(({ seconds }) => seconds)),
    peak: Math.max(...each.map(({ peak }) => peak)),
  }));
}
