import { relative } from "node:path";
import { FileError } from "../core/errors.ts";
import { digestOf } from "../engine/execute/plain_data.ts";
import { refuse } from "../storage/refuse.ts";
import { fileOf } from "../options/entries.ts";
import { reachOf } from "../options/problem_of.ts";
import { weightsFile } from "../options/weights_spec.ts";
import { findInputs } from "../containers/search/find_inputs.ts";
import { type FoundFile, isStream } from "../storage/input_files.ts";
import { outputPath } from "../storage/output_names.ts";
import { isRemote, isWithin, shown } from "../storage/paths.ts";
import { isFolderPath } from "../storage/stores.ts";
import { type Job, outputsOf } from "./job_file.ts";
import type { Entry, Ledger } from "./ledger.ts";
import { openLedger } from "./open_ledger.ts";
import { mirrorOf } from "../containers/mirror.ts";

/** The empty file that says that a folder is whole and consistent. */
export const MARKER = "_SUCCESS";
/** Options that say where a job's files are or how hard it may work, and not what it makes. */
const INCIDENTAL = ["input", "output", "kept", "threads", "memory", "chunkRows"];

export type Origin = Pick<Entry, "options" | "inputs">;

/** What a job has to do. */
export interface JobPlan {
  /** What each file of the output is to be made from, the marker too. */
  wanted: Map<string, Origin>;
  /** What the whole is made from. */
  origin: Origin;
  /** The files to write, and those whose inputs have gone. */
  due: Set<string>;
  gone: string[];
  /** Whether it is all or nothing, as a model is, and a table of what stayed with its rows. */
  whole: boolean;
  /** Why, for people. */
  reason: string;
}

/** The error for a file that no job wrote, or that has changed since. */
export function notOurs(output: string, name: string): FileError {
  return new FileError(
    "OUTPUT_EXISTS",
    `${outputPath(output, name)} was not written by this job, or has changed since, so it stays. ` +
      "Move it away, or choose another output.",
  );
}

function checkOurs(ledger: Ledger, output: string, name: string): void {
  if (ledger.has(name) && !ledger.find(name)) throw notOurs(output, name);
}

/** Which file this is, and in what state. Neither the working folder nor moving the job changes it. */
function identityOf({ path, name, stamp }: FoundFile, { folder, home }: Job): string[] {
  if (isRemote(path)) return [name, stamp, shown(path)];
  const real = Deno.realPathSync(path);
  const movesAlong = !isRemote(home) && isWithin(real, Deno.realPathSync(home));
  return [name, stamp, movesAlong ? relative(Deno.realPathSync(folder), real) : real];
}

async function optionsDigest(job: Job): Promise<string> {
  const { options } = job;
  const identified: Record<string, unknown> = { ...options };
  const identitiesOf = async (path: string): Promise<string[][]> =>
    (await findInputs([path])).map((each) => identityOf(each, job));
  const weights = "weights" in options && weightsFile(options.weights);
  if (weights) identified.weights = await identitiesOf(weights);
  if (options.protect) {
    const entries = options.protect.map((entry) =>
      fileOf(entry) ? identitiesOf(fileOf(entry)!) : entry
    );
    identified.protect = await Promise.all(entries);
  }
  const entries = Object.entries(identified).filter(([name]) => !INCIDENTAL.includes(name));
  return digestOf(entries.sort(([a], [b]) => a < b ? -1 : 1));
}

function reasonFor({ wanted, due, gone }: Omit<JobPlan, "reason">, ledger: Ledger): string {
  const files = [...wanted.keys()].filter((name) => name !== MARKER),
    redone = files.filter((name) => due.has(name));
  if (due.size + gone.length === 0) return "nothing has changed";
  if (ledger.present().length === 0) return "there is no output yet";
  const differs = (part: keyof Origin): boolean =>
    redone.some((name) =>
      (ledger.find(name) ?? wanted.get(name))![part] !== wanted.get(name)![part]
    );
  const cause = differs("options")
    ? "the options have changed"
    : differs("inputs") || gone.length > 0 ||
        (ledger.find(MARKER) && ledger.find(MARKER)!.inputs !== wanted.get(MARKER)!.inputs)
    ? "the inputs have changed"
    : "the output is not whole";
  return wanted.has(MARKER)
    ? `${cause}: ${redone.length} of ${files.length} file(s) to write, ${gone.length} to remove`
    : cause;
}

/** Whether an output that is one file is there, as it would be written. */
async function isCurrent(output: string, { options, inputs }: Origin): Promise<boolean> {
  const ledger = await openLedger(output);
  checkOurs(ledger, output, "");
  const entry = ledger.find("");
  return entry?.options === options && entry.inputs === inputs;
}

/** Compares a job with what its ledger holds. It reads no data, and changes nothing. */
export async function planJob(job: Job, ledger: Ledger): Promise<JobPlan> {
  const { input, output, format, compression, kept } = job.options;
  if ([...input, ...outputsOf(job)].some(isStream)) {
    refuse("A job cannot use a pipe or a device. Give files or folders.");
  }
  const files = await findInputs(input, outputsOf(job)), options = await optionsDigest(job);
  const originOf = (some: typeof files): Origin => ({
    options,
    inputs: digestOf(some.map((file) => identityOf(file, job))),
  });
  const mirror = mirrorOf(files, format, compression);
  const whole = kept !== undefined || mirror.isWhole;
  const origin = originOf(files);
  // If each row's result depends on that row alone, each output depends on its own input alone.
  const apart = reachOf(job.options) === "row" && !mirror.isWhole;
  const mirrored = mirror.files.map(([name, file]) =>
    [name, apart ? originOf([file]) : origin] as const
  );
  const wanted = new Map<string, Origin>(
    isFolderPath(output) ? [...mirrored, [MARKER, origin]] : [["", origin]],
  );
  const due = new Set(
    wanted.keys().filter((name) => {
      checkOurs(ledger, output, name);
      const entry = ledger.find(name);
      return entry?.options !== options || entry.inputs !== wanted.get(name)!.inputs;
    }),
  );
  const gone = ledger.present().map(({ name }) => name).filter((name) => !wanted.has(name));
  if (
    (kept !== undefined && !await isCurrent(kept, origin)) || (whole && due.size + gone.length > 0)
  ) {
    for (const name of wanted.keys()) due.add(name);
  }
  if (wanted.has(MARKER) && due.size + gone.length > 0) due.add(MARKER);
  const plan = { wanted, origin, due, gone, whole };
  return { ...plan, reason: reasonFor(plan, ledger) };
}
