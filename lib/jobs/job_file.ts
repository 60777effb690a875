import { dirname, isAbsolute, join, normalize, sep } from "node:path";
import { ArgumentError, NormballError } from "../core/errors.ts";
import { checkProjection, refuse, suggest } from "../options/check_options.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { weightsFile } from "../options/weights_spec.ts";
import { namedFormat, writeOptions } from "../options/write_options.ts";
import { isFolderPath } from "../storage/destination.ts";
import { systemFault } from "../storage/faults.ts";
import { isWithin } from "../storage/find_inputs.ts";

/** The version of the job file's format. */
export const JOBS_VERSION = 1;
const KEYS = ["$schema", "version", "jobs"];

/** A job, with its paths counted from the working folder. */
export interface Job {
  name: string;
  options: ProjectFileOptions & { input: string[] };
  /** The job file's folder. */
  folder: string;
  /** The highest folder that its relative paths reach. What lies in it moves along with the job. */
  home: string;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function homeOf(folder: string, paths: string[]): string {
  const climbs = paths.filter((path) => !isAbsolute(path)).map((path) =>
    normalize(path).split(sep).filter((part) => part === "..").length
  );
  return join(folder, "../".repeat(climbs.reduce((a, b) => Math.max(a, b), 0)));
}

function checkJob(entry: unknown, folder: string): Job {
  if (!isObject(entry)) refuse('A job is an object, such as { "name": …, "command": … }.');
  const { name, ...given } = entry,
    reserved = ["force", "signal", "onProgress", "onWarning"].find((key) => key in given);
  if (typeof name !== "string" || name === "") refuse('Give it a "name".');
  if (reserved) {
    refuse(
      `A job takes no "${reserved}": it replaces its own output, and no other file. Leave it out.`,
    );
  }
  checkProjection(given);
  const options = given as unknown as ProjectFileOptions, inputs = [options.input].flat();
  if ([...inputs, options.output].includes("-")) {
    refuse("A job cannot use standard input or output. Give paths.");
  }
  const located = (path: string): string => isAbsolute(path) ? path : join(folder, path);
  const input = inputs.map(located),
    output = located(options.output),
    weights = "weights" in options && weightsFile(options.weights);
  if (input.some((path) => isWithin(path, output))) {
    refuse("Its output would take the place of its input. Choose another.");
  }
  if (!isFolderPath(output) || options.format) {
    writeOptions(namedFormat(output, options), options, {}, { matrix: [] }, 0);
  }
  return {
    name,
    folder,
    home: homeOf(folder, weights ? [...inputs, weights] : inputs),
    options: { ...options, input, output, ...weights ? { weights: `@${located(weights)}` } : {} },
  };
}

/** Does a check, and says where in the file it failed. */
function at<T>(place: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof NormballError || error instanceof SyntaxError)) throw error;
    throw new ArgumentError("INVALID_OPTION", `${place}: ${error.message}`);
  }
}

/** Reads a job file, and checks all of it. */
export async function readJobs(path: string): Promise<Job[]> {
  const bytes = await Deno.readFile(path).catch((error) =>
    Promise.reject(systemFault(error, `read ${path}`))
  );
  // PowerShell saves UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes);
  const entries = at(path, () => {
    const file: unknown = JSON.parse(text);
    if (!isObject(file)) refuse('A job file is an object: { "jobs": [ … ] }.');
    const stray = Object.keys(file).find((key) => !KEYS.includes(key));
    if (stray !== undefined) refuse(`There is no key "${stray}". ${suggest(stray, KEYS)}`);
    if ((file.version ?? JOBS_VERSION) !== JOBS_VERSION) {
      refuse(
        `Its version is ${
          JSON.stringify(file.version)
        }, and this normball reads version ${JOBS_VERSION}. Correct it, or upgrade.`,
      );
    }
    return Array.isArray(file.jobs) ? file.jobs : refuse('Give a list of "jobs".');
  });
  const jobs: Job[] = [];
  for (const [i, entry] of entries.entries()) {
    at(`${path}, jobs[${i}]${typeof entry?.name === "string" ? ` (${entry.name})` : ""}`, () => {
      const job = checkJob(entry, dirname(path)), { output } = job.options;
      const rival = jobs.find(({ options }) =>
        isWithin(output, options.output) || isWithin(options.output, output)
      );
      if (jobs.some(({ name }) => name === job.name)) {
        refuse("An earlier job has this name. Give each its own.");
      }
      if (rival) refuse(`Job ${rival.name} writes to the same place. Give each its own output.`);
      jobs.push(job);
    });
  }
  return jobs;
}
