import { normalize, sep } from "node:path";
import { NormballError } from "../core/errors.ts";
import type { AnyOptions } from "../options/any_options.ts";
import { checkProjection, suggest } from "../options/check_options.ts";
import { refuse } from "../storage/refuse.ts";
import { entriesOf, fileOf } from "../options/entries.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { weightsFile } from "../options/weights_spec.ts";
import { keptFormat, namedFormat, writeOptions } from "../containers/write/write_options.ts";
import { folderOf, isAbsolutePath, isWithin, joinPath, shown } from "../storage/paths.ts";
import { isFolderPath, readWhole } from "../storage/stores.ts";

/** The version of the job file's format. */
export const JOBS_VERSION = 1;
const KEYS = ["$schema", "version", "jobs"];

/** A job, with its paths counted from the working folder. */
export interface Job {
  name: string;
  options: ProjectFileOptions & { input: string[]; kept?: string; protect?: string[] };
  /** The job file's folder. */
  folder: string;
  /** The highest folder that the job's relative paths reach, which can be moved as a whole. */
  home: string;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function homeOf(folder: string, paths: string[]): string {
  const climbs = paths.filter((path) => !isAbsolutePath(path)).map((path) =>
    normalize(path).split(sep).filter((part) => part === "..").length
  );
  return joinPath(folder, "../".repeat(climbs.reduce((a, b) => Math.max(a, b), 0)));
}

function checkJob(entry: unknown, folder: string): Job {
  if (!isObject(entry)) refuse('A job is an object, such as { "name": …, "command": … }.');
  const { name, ...given } = entry;
  const reserved = ["force", "signal", "onProgress", "onWarning"].find((key) => key in given);
  if (typeof name !== "string" || name === "") refuse('Give it a "name".');
  if (reserved) {
    refuse(
      `A job takes no "${reserved}": it replaces its own output, and no other file. Leave it out.`,
    );
  }
  checkProjection(given);
  const options: AnyOptions = given;
  const inputs = [options.input!].flat();
  if ([...inputs, options.output, options.kept].includes("-")) {
    refuse("A job cannot use standard input or output. Give paths.");
  }
  const located = (path: string): string => isAbsolutePath(path) ? path : joinPath(folder, path);
  const withFile = (entry: string): string => fileOf(entry) ? `@${located(fileOf(entry)!)}` : entry;
  const own: AnyOptions = {
    ...options,
    input: inputs.map(located),
    output: located(options.output!),
  };
  if (typeof options.weights === "string") own.weights = withFile(options.weights);
  if (options.protect !== undefined) own.protect = entriesOf(options.protect).map(withFile);
  if (options.kept !== undefined) own.kept = located(options.kept);
  const home = homeOf(folder, [...inputs, ...filesNamedBy(options)]);
  const job = { name, folder, home, options: own as Job["options"] };

  const { input, output, format, kept } = job.options;
  if (input.some((path) => outputsOf(job).some((each) => isWithin(path, each)))) {
    refuse("Its output would take the place of its input. Choose another.");
  }
  if (!isFolderPath(output) || format) {
    writeOptions(namedFormat(output, own), own, {}, { matrix: [] }, 0);
  }
  if (kept !== undefined) keptFormat(kept);
  return job;
}

/** The files of weights and of protected groups. */
export function filesNamedBy({ weights, protect }: AnyOptions): string[] {
  return [weightsFile(weights), ...entriesOf(protect).map(fileOf)].filter((path) =>
    path !== undefined
  );
}

/** The output, and the `kept` table if there is one. */
export function outputsOf({ options: { output, kept } }: Job): string[] {
  return kept === undefined ? [output] : [output, kept];
}

/** Whether an output of a job is one of some paths, lies inside one, or contains one. */
export function writesTo(job: Job, paths: string[]): boolean {
  const overlaps = (output: string): boolean =>
    paths.some((path) => isWithin(output, path) || isWithin(path, output));
  return outputsOf(job).some(overlaps);
}

/** Does a check, and says where in the file it failed. */
function at<T>(place: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof NormballError || error instanceof SyntaxError)) throw error;
    refuse(`${place}: ${error.message}`);
  }
}

/** Reads a job file, and checks all of it. */
export async function readJobs(path: string): Promise<Job[]> {
  const bytes = await readWhole(path);
  // PowerShell saves UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes);
  const entries = at(shown(path), () => {
    const file: unknown = JSON.parse(text);
    if (!isObject(file)) refuse('A job file is an object: { "jobs": [ … ] }.');
    const stray = Object.keys(file).find((key) => !KEYS.includes(key));
    if (stray !== undefined) refuse(`There is no key "${stray}". ${suggest(stray, KEYS)}`);
    if ((file.version ?? JOBS_VERSION) !== JOBS_VERSION) {
      const version = JSON.stringify(file.version);
      refuse(
        `Its version is ${version}, and this normball reads version ${JOBS_VERSION}. ` +
          "Correct it, or upgrade.",
      );
    }
    return Array.isArray(file.jobs) ? file.jobs : refuse('Give a list of "jobs".');
  });
  const jobs: Job[] = [];
  for (const [i, entry] of entries.entries()) {
    const label = typeof entry?.name === "string" ? ` (${entry.name})` : "";
    at(`${shown(path)}, jobs[${i}]${label}`, () => {
      const job = checkJob(entry, folderOf(path));
      if (jobs.some(({ name }) => name === job.name)) {
        refuse("An earlier job has this name. Give each its own.");
      }
      const rival = jobs.find((other) => writesTo(other, outputsOf(job)));
      if (rival) refuse(`Job ${rival.name} writes to the same place. Give each its own output.`);
      jobs.push(job);
    });
  }
  return jobs;
}
