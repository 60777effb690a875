import { type Rewrite, rewrite } from "../commands/rewrite.ts";
import type { Report } from "../commands/report.ts";
import { type ErrorCode, NormballError } from "../core/errors.ts";
import type { Controls } from "../engine/controls.ts";
import { suggest } from "../options/check_options.ts";
import { refuse } from "../storage/refuse.ts";
import { isStopped } from "../storage/remote/stopping.ts";
import { carryOut, holdOutput } from "./carry_out.ts";
import { type Job, readJobs, writesTo } from "./job_file.ts";
import { openLedger } from "./open_ledger.ts";
import { planJob } from "./plan.ts";

/** Something that happened to a job. `normball run --json` prints one a line. */
export interface JobEvent {
  /** When, in ISO 8601. */
  time: string;
  /** The job's name. */
  job: string;
  /** Each job ends in `skipped`, `done` or `failed`; in a dry run, `due` stands for `done`. */
  event: "started" | "warning" | "skipped" | "due" | "done" | "failed";
  /** Why, or what is wrong. */
  message: string;
  /** For `done`: what was written this time; null if files were only removed. */
  report?: Report | null;
  /** For `failed`: the error's code, if it is one of ours. */
  code?: ErrorCode;
}

/** The options of {@linkcode runJobs}. */
export interface RunJobsOptions extends Pick<Controls, "signal" | "onProgress"> {
  /** Runs only the jobs with these names. */
  only?: string[];
  /** Says what would run and why, and changes nothing. */
  dryRun?: boolean;
  /** Called for each event as it happens. */
  onEvent?: (event: JobEvent) => void;
}

/** How the jobs of a file ended. */
export interface JobsOutcome {
  /** Whether none failed. */
  ok: boolean;
  /** The last event of each job. */
  jobs: JobEvent[];
}

type Ending = Omit<JobEvent, "time" | "job">;

async function dryRun(job: Job, due: Job[]): Promise<Ending> {
  const source = due.find((other) => writesTo(other, job.options.input));
  if (source) return { event: "due", message: `job ${source.name} would write its input` };
  const plan = await planJob(job, await openLedger(job.options.output));
  return { event: plan.due.size > 0 ? "due" : "skipped", message: plan.reason };
}

async function runJob(
  job: Job,
  { signal, onProgress }: RunJobsOptions,
  emit: (event: Ending) => void,
  run: Rewrite,
): Promise<Ending> {
  const { output } = job.options;
  using held = await holdOutput(output);
  const plan = await planJob(job, held.ledger);
  if (plan.due.size === 0) return { event: "skipped", message: plan.reason };
  emit({ event: "started", message: plan.reason });
  const onWarning = (message: string): void => emit({ event: "warning", message });
  const report = await carryOut(job, held, plan, { signal, onProgress, onWarning }, run);
  return { event: "done", message: `wrote ${output}`, report };
}

/**
 * Runs the jobs of a job file, in order. One whose inputs and options have not changed is skipped,
 * one that was killed resumes, and one that fails does not stop the others. It rejects only if the
 * file has a mistake, and then before any work, or if it is cancelled.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { runJobs } from "@normball/normball";
 *
 * const folder = await Deno.makeTempDir(), path = `${folder}/jobs.json`;
 * const job = { name: "prune", command: "l1inf", input: "in.csv", output: "out.csv", keep: 1 };
 * await Deno.writeTextFile(`${folder}/in.csv`, "x,y\n5,-1\n1,0.5\n");
 * await Deno.writeTextFile(path, JSON.stringify({ jobs: [job] }));
 *
 * assert.equal((await runJobs(path)).jobs[0].event, "done");
 * assert.equal((await runJobs(path)).jobs[0].event, "skipped");
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export function runJobs(path: string, options: RunJobsOptions = {}): Promise<JobsOutcome> {
  return runJobsWith(rewrite, path, options);
}

/** Like `runJobs`, with `run` to do each projection. */
export async function runJobsWith(
  run: Rewrite,
  path: string,
  options: RunJobsOptions,
): Promise<JobsOutcome> {
  const all = await readJobs(path);
  const names = all.map(({ name }) => name);
  const { only = names, signal } = options;
  const unknown = only.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const remedy = names.length ? suggest(unknown, names) : "Add it.";
    refuse(`${path} has no job "${unknown}". ${remedy}`);
  }
  const endings: JobEvent[] = [], due: Job[] = [];
  for (const job of all.filter(({ name }) => only.includes(name))) {
    signal?.throwIfAborted();
    const emit = (ending: Ending): JobEvent => {
      const event = { time: new Date().toISOString(), job: job.name, ...ending };
      options.onEvent?.(event);
      return event;
    };
    const ending = await (options.dryRun ? dryRun(job, due) : runJob(job, options, emit, run))
      .catch((error): Ending => {
        signal?.throwIfAborted();
        if (isStopped(error)) throw error;
        const code = error instanceof NormballError ? error.code : undefined;
        return { event: "failed", message: String(error?.message ?? error), code };
      });
    if (ending.event === "due") due.push(job);
    endings.push(emit(ending));
  }
  return { ok: endings.every(({ event }) => event !== "failed"), jobs: endings };
}
