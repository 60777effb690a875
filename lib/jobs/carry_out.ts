import type { Rewrite } from "../commands/rewrite.ts";
import type { Report } from "../commands/report.ts";
import { FileError } from "../core/errors.ts";
import type { Controls } from "../engine/controls.ts";
import { digestOf, store, stored } from "../engine/execute/plain_data.ts";
import type { Memo } from "../engine/run.ts";
import { SUMMARY_FILES } from "../formats/summary_files.ts";
import { memoryOf } from "../options/sizes.ts";
import { Destination } from "../storage/destination.ts";
import { linkInOutput } from "../storage/faults.ts";
import { outputPath } from "../storage/output_names.ts";
import { joinPath } from "../storage/paths.ts";
import type { Lock, Staged } from "../storage/store.ts";
import { storeOf } from "../storage/stores.ts";
import { VERSION } from "../version.ts";
import type { Job } from "./job_file.ts";
import { type Ledger, stateFolder } from "./ledger.ts";
import { openLedger } from "./open_ledger.ts";
import { type JobPlan, MARKER, notOurs } from "./plan.ts";

/** An output whose lock this run holds, and what jobs have written to it. */
export interface Held extends Disposable {
  output: string;
  lock: Lock;
  ledger: Ledger;
}

export async function holdOutput(output: string): Promise<Held> {
  using stack = new DisposableStack();
  const lock = stack.use(await storeOf(output).lock(stateFolder(output), output));
  const ledger = await openLedger(output);
  const owned = stack.move();
  return { output, lock, ledger, [Symbol.dispose]: () => owned.dispose() };
}

/** Moves each file into place as soon as it is whole, so that a killed run loses only the last. */
class JobDestination extends Destination {
  protected override marker = undefined;
  readonly #ledger: Ledger;
  readonly #lock: Lock;
  readonly #plan: JobPlan;
  readonly #commitsEarly: boolean;
  #markerRemoved = false;

  /** Without `commitsEarly`, files wait for one commit, as they do outside a job. */
  constructor({ output, ledger, lock }: Held, plan: JobPlan, commitsEarly: boolean) {
    super(output, false);
    this.place.own(false);
    this.#ledger = ledger;
    this.#lock = lock;
    this.#plan = plan;
    this.#commitsEarly = commitsEarly;
  }

  protected override checkReplaceable(name: string): void {
    if (!this.#plan.wanted.has(name)) {
      throw new FileError("INPUT_CHANGED", "The inputs changed as the job began. Run it again.");
    }
    this.#lock.check();
    if (!this.isDone(name)) this.#refuseLinkedFolder(name);
    if (this.place.look(name) && !this.#isOurs(name)) throw notOurs(this.path, name);
  }

  override isDone(name: string): boolean {
    return !this.#plan.due.has(name);
  }

  protected override noteFor(name: string): string | undefined {
    return this.#ledger.noteOf({ name, ...this.#plan.wanted.get(name)! });
  }

  protected override async finished(staged: Staged): Promise<void> {
    const { name, stamp = "" } = staged;
    this.#removeMarker();
    this.#ledger.add({ name, stamp, ...this.#plan.wanted.get(name)! });
    if (!this.#commitsEarly && name !== MARKER) return super.finished(staged);
    this.claim(name);
    await this.place.commitEarly(staged);
  }

  /** Removes a file, if a job wrote it. */
  remove(name: string): void {
    this.#refuseLinkedFolder(name);
    this.#removeMarker();
    if (this.#isOurs(name)) this.place.remove(name, SUMMARY_FILES);
  }

  /** Writes the marker, after flushing every file, including those that a killed run moved. */
  async mark(): Promise<void> {
    this.place.flush([...this.#plan.wanted.keys()]);
    await this.writeWhole(MARKER, "");
  }

  /** A job has no --force, and a linked folder may hold more than the job's own files. */
  #refuseLinkedFolder(name: string): void {
    const link = this.place.look(name)?.link;
    if (link && link !== outputPath(this.path, name)) {
      throw linkInOutput(link, "Put a folder in its place");
    }
  }

  #isOurs(name: string): boolean {
    const entry = this.#ledger.find(name);
    return entry !== undefined && entry.stamp === this.place.look(name)?.stamp;
  }

  /** Removes the marker durably, before the first change to the folder. */
  #removeMarker(): void {
    if (!this.isFolder || this.#markerRemoved) return;
    this.#lock.check();
    if (this.#isOurs(MARKER)) this.place.remove(MARKER);
    else this.place.flush([MARKER]);
    this.#markerRemoved = true;
  }
}

/** The `kept` table is an output of its own, with its own ledger. */
function keptDestination(held: Held, plan: JobPlan): JobDestination {
  const own = { ...plan, wanted: new Map([["", plan.origin]]), due: new Set([""]) };
  return new JobDestination(held, own, false);
}

/** Stores passes' results in a folder, for a resumed run with the same data, options and code. */
function memoIn(folder: string, context: unknown): Memo {
  return async <T>(key: unknown, compute: () => Promise<T>): Promise<T> => {
    const path = joinPath(folder, digestOf([VERSION, context, key])),
      earlier = await stored<T>(path).catch(() => undefined);
    if (earlier !== undefined) return earlier;
    const value = await compute();
    storeOf(folder).makeFolder(folder);
    await store(path, value);
    return value;
  };
}

/** Carries out a job's plan, under the output's lock. There is a report if any data was read. */
export async function carryOut(
  { options }: Job,
  held: Held,
  plan: JobPlan,
  controls: Controls,
  run: Rewrite,
): Promise<Report | null> {
  const passes = joinPath(stateFolder(options.output), "passes");
  using destination = new JobDestination(held, plan, !plan.whole);
  using keptHeld = options.kept === undefined ? undefined : await holdOutput(options.kept);
  using kept = keptHeld && keptDestination(keptHeld, plan);
  const memo = memoIn(passes, [plan.origin, memoryOf(options), options.chunkRows]);
  const report = [...plan.due].some((name) => name !== MARKER)
    ? await run({ ...options, ...controls }, { destination, kept, memo })
    : null;
  destination.commitWith(kept);
  keptHeld?.ledger.compact();
  for (const name of plan.gone) destination.remove(name);
  if (destination.isFolder) await destination.mark();
  held.ledger.compact();
  await storeOf(passes).clear(passes);
  return report;
}
