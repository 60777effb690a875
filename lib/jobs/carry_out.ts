import { dirname, join } from "node:path";
import type { Rewrite } from "../commands/project_file.ts";
import type { Report } from "../commands/report.ts";
import { FileError } from "../core/errors.ts";
import type { Controls } from "../engine/controls.ts";
import { digestOf, store, stored } from "../engine/plain_data.ts";
import type { Memo } from "../engine/run.ts";
import { memoryOf } from "../options/sizes.ts";
import { stampOf } from "../storage/bytes.ts";
import { Destination, statOrNothing } from "../storage/destination.ts";
import { systemFault } from "../storage/faults.ts";
import { makeFolder, syncFolder } from "../storage/folders.ts";
import { removeSidecars } from "../storage/sidecars.ts";
import { VERSION } from "../version.ts";
import type { Job } from "./job_file.ts";
import { Ledger, stateFolder } from "./ledger.ts";
import { checkOurs, MARKER, type Plan } from "./plan.ts";

/** Takes an output's lock. The system releases it however the run ends, so none is ever stale. */
export function lockOutput(output: string): Deno.FsFile {
  let lock: Deno.FsFile;
  try {
    makeFolder(stateFolder(output));
    lock = Deno.openSync(join(stateFolder(output), "lock"), { create: true, write: true });
    if (lock.tryLockSync(true)) return lock;
  } catch (error) {
    throw systemFault(error, `write in ${stateFolder(output)}`);
  }
  lock.close();
  throw new FileError("OUTPUT_BUSY", `Another run is writing ${output}. Let it finish.`);
}

/** Moves each file into place as soon as it is whole, so that a killed run loses only the last. */
class JobDestination extends Destination {
  readonly #ledger: Ledger;
  readonly #plan: Plan;
  readonly #eager: boolean;
  #unmarked = false;

  /** Unless it is `eager`, files wait for a commit as they do outside a job. */
  constructor(output: string, ledger: Ledger, plan: Plan, eager: boolean) {
    super(output, false);
    this.#ledger = ledger;
    this.#plan = plan;
    this.#eager = eager;
  }

  override claim(name: string): void {
    if (!this.#plan.wanted.has(name)) {
      throw new FileError("INPUT_CHANGED", "The inputs changed as the job began. Run it again.");
    }
    checkOurs(this.#ledger, this.path, name);
  }

  override isDone(name: string): boolean {
    return !this.#plan.due.has(name);
  }

  protected override finished(staged: string, name: string): void {
    this.#unmark();
    this.#ledger.add({
      name,
      stamp: stampOf(Deno.statSync(staged)),
      ...this.#plan.wanted.get(name)!,
    });
    super.finished(staged, name);
    if (this.#eager || name === MARKER) this.commit();
  }

  /** Removes a file of ours, and the folders that this leaves empty. */
  remove(name: string): void {
    this.#unmark();
    const path = join(this.path, name);
    let folder = dirname(name);
    this.#attempt(() => {
      if (this.#ledger.find(name)) {
        removeSidecars(path, this.path);
        Deno.removeSync(path);
      }
      while (folder !== "." && Deno.readDirSync(join(this.path, folder)).next().done) {
        Deno.removeSync(join(this.path, folder));
        folder = dirname(folder);
      }
      syncFolder(join(this.path, folder));
    });
  }

  /** Writes the marker, once all else is on the disk: also what a killed run had just moved. */
  async mark(): Promise<void> {
    const folders = new Set(this.#plan.wanted.keys().map((name) => dirname(join(this.path, name))));
    this.#attempt(() => folders.forEach(syncFolder));
    await this.writeWhole(MARKER, "");
  }

  /** Forgets the files that have been replaced. */
  tidy(): void {
    this.#ledger.compact();
  }

  /** Takes the marker away for good, before the folder first changes. */
  #unmark(): void {
    if (!this.isFolder || this.#unmarked) return;
    this.#attempt(() => {
      if (this.#ledger.find(MARKER)) Deno.removeSync(join(this.path, MARKER));
      syncFolder(this.path);
    });
    this.#unmarked = true;
  }

  #attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw systemFault(error, `write ${this.path}`);
    }
  }
}

/** The table of what stayed is an output of its own, with its own ledger. */
function keptDestination(path: string, plan: Plan): JobDestination {
  const own = { ...plan, wanted: new Map([["", plan.origin]]), due: new Set([""]) };
  return new JobDestination(path, new Ledger(path), own, false);
}

/** Keeps passes' results in a folder. They hold only for the same data, options, partitions and code. */
function memoIn(folder: string, context: unknown): Memo {
  return async <T>(key: unknown, compute: () => Promise<T>): Promise<T> => {
    const path = join(folder, digestOf([VERSION, context, key])),
      earlier = await stored<T>(path).catch(() => undefined);
    if (earlier !== undefined) return earlier;
    const value = await compute();
    await Deno.mkdir(folder, { recursive: true });
    await store(path, value);
    return value;
  };
}

/** Does what a plan says, under the output's lock. There is a report if any data was read. */
export async function carryOut(
  { options }: Job,
  ledger: Ledger,
  plan: Plan,
  controls: Controls,
  run: Rewrite,
): Promise<Report | null> {
  const passes = join(stateFolder(options.output), "passes");
  using destination = new JobDestination(options.output, ledger, plan, options.kept === undefined);
  using _lock = options.kept === undefined ? undefined : lockOutput(options.kept);
  using kept = options.kept === undefined ? undefined : keptDestination(options.kept, plan);
  const memo = memoIn(passes, [plan.origin, memoryOf(options), options.chunkRows]);
  const report = [...plan.due].some((name) => name !== MARKER)
    ? await run({ ...options, ...controls }, { destination, kept, memo })
    : null;
  destination.commitWith(kept);
  kept?.tidy();
  for (const name of plan.gone) destination.remove(name);
  if (destination.isFolder) await destination.mark();
  destination.tidy();
  if (statOrNothing(passes)) Deno.removeSync(passes, { recursive: true });
  return report;
}
