import { refuse } from "./refuse.ts";
import { utf8 } from "./bytes.ts";
import { linkInOutput, outputExists } from "./faults.ts";
import { OutputNames, outputPath } from "./output_names.ts";
import { absolute } from "./paths.ts";
import type { Sink } from "./sink.ts";
import type { FileHints, OutputFile, Place, Staged } from "./store.ts";
import { storeOf } from "./stores.ts";
import type { Workspace } from "./workspace.ts";

/**
 * Where a run's output goes: standard output, a pipe or device, a file, or files in a folder. Files
 * stay out of sight until they all move into place at `commit`.
 */
export class Destination {
  readonly path: string;
  readonly isFolder: boolean;
  /** Whether bytes go straight to a reader, and cannot be taken back. */
  readonly isLive: boolean;
  readonly place: Place;
  /** The file that marks a folder as whole, if a commit is to write one. */
  protected marker?: string;
  readonly #force: boolean;
  readonly #staged: Staged[] = [];
  readonly #cleanup = new DisposableStack();
  #names?: OutputNames;

  /** The path `-` writes to `stdout`. With `force`, existing files are replaced. */
  constructor(path: string, force: boolean, stdout: Sink = Deno.stdout) {
    this.path = path;
    this.place = this.#cleanup.use(storeOf(path).place(path, stdout));
    this.isFolder = this.place.isFolder;
    this.isLive = this.place.isLive;
    this.marker = this.place.marker;
    this.#force = force;
  }

  /** A place for temporary files, which is removed with this object. */
  get workspace(): Workspace {
    return this.place.workspace;
  }

  /** Finds out now, and not after hours of reading, whether the output can be written. */
  prepare(signal?: AbortSignal): void {
    if (this.isLive) return;
    const stop = (): void => this.place.stop();
    signal?.addEventListener("abort", stop);
    this.#cleanup.defer(() => signal?.removeEventListener("abort", stop));
    if (!this.isFolder) this.claim("");
    this.place.prepare();
  }

  /** Throws if the file with this name may not be written. A single file has the empty name. */
  claim(name: string): void {
    this.#addName(name);
    this.checkReplaceable(name);
  }

  /** Throws if something is in the file's place, and has to stay. */
  protected checkReplaceable(name: string): void {
    const found = this.place.look(name);
    if (!found || (this.#force && !found.isFolder)) return;
    if (found.link) throw linkInOutput(found.link, "Pass --force to replace the link itself");
    throw outputExists(outputPath(this.path, name), found.isFolder);
  }

  #addName(name: string): void {
    if (name === "") return;
    this.#names ??= new OutputNames(this.path, this.place.ignoresCase());
    this.#names.add(name);
  }

  /** Whether the file with this name is there already, as this run would write it. */
  isDone(_name: string): boolean {
    return false;
  }

  /** A line of text to store as metadata with the file of this name. */
  protected noteFor(_name: string): string | undefined {
    return undefined;
  }

  /** Called when a file is complete and flushed. */
  protected finished(staged: Staged): Promise<void> | void {
    this.#staged.push(staged);
  }

  /** Starts a file: the one output, or the one with this name in the folder. */
  begin(name: string, hints: FileHints = {}): OutputFile {
    this.#addName(name);
    const finished = (staged: Staged) => this.finished({ ...staged, summaries: hints.summaries });
    return this.place.begin(name, { ...hints, note: this.noteFor(name), finished });
  }

  /** Writes a small file of text. */
  async writeWhole(name: string, text: string): Promise<void> {
    const file = this.begin(name);
    await file.append([utf8(text)]);
    await file.finish();
  }

  /** Moves every finished file into place, for good. */
  commit(): void {
    for (const { name } of this.#staged) this.claim(name);
    this.place.commit(this.#staged.splice(0), this.#force, this.marker);
  }

  /** Commits this output and a single file that goes with it: both, or neither. */
  commitWith(companion: Destination | undefined): void {
    if (!companion || companion.isLive) return this.commit();
    const other = absolute(companion.path);
    for (const { name } of this.#staged) {
      this.claim(name);
      if (absolute(outputPath(this.path, name)) !== other) continue;
      refuse(`Two outputs would both be ${companion.path}. Give one of them another name.`);
    }
    companion.claim("");
    const files = companion.#staged.splice(0);
    companion.place.commitBefore(files, companion.#force, () => this.commit());
  }

  /** Removes whatever was not committed. */
  [Symbol.dispose](): void {
    this.#cleanup.dispose();
  }
}
