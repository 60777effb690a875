import { dirname, join, resolve, sep } from "node:path";
import { FileError } from "../core/errors.ts";
import { concat, lengthOf, utf8 } from "./bytes.ts";
import { Draft, type Seam, type Spot } from "./draft.ts";
import { systemFault } from "./faults.ts";
import { makeFolder, syncFolder } from "./folders.ts";
import { removeSidecars } from "./sidecars.ts";
import { type Sink, writeAll } from "./sink.ts";
import { Workspace } from "./workspace.ts";

export function statOrNothing(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw systemFault(error, `look at ${path}`);
  }
}

/** Whether an output path means a folder: it ends in a slash, or is one. */
export function isFolderPath(path: string): boolean {
  return path !== "-" &&
    (path.endsWith("/") || path.endsWith(sep) || statOrNothing(path)?.isDirectory === true);
}

/** One output file being written. Until it is finished, no reader takes it for whole. */
export interface OutputFile {
  append(parts: Uint8Array[]): Promise<void>;
  /** Sets room aside for bytes that `fill` has written. Only for a destination that is not live. */
  delegate(size: number, fill: (spot: Spot) => Promise<Seam[]>): Promise<void>;
  /** `head` takes the place of the first `replaced` bytes. A new length costs a copy of the file. */
  finish(rewritten?: { head: Uint8Array[]; replaced: number }): Promise<void>;
}

/**
 * Where a run's output goes: standard output, a pipe or device, a file, or files in a folder. Files
 * are written in a workspace and flushed, and all move into place at `commit`.
 */
export class Destination {
  readonly path: string;
  readonly isFolder: boolean;
  /** Whether bytes go straight to a reader, and cannot be taken back. */
  readonly isLive: boolean;
  readonly #force: boolean;
  readonly #stdout: Sink;
  readonly #moves: [from: string, to: string][] = [];
  readonly #open = new Set<{ close(): void }>();
  #workspace?: Workspace;
  #madeFolder = false;

  /** `-` is standard output, or else `stdout`. */
  constructor(path: string, force: boolean, stdout: Sink = Deno.stdout) {
    this.#stdout = stdout;
    const info = path === "-" ? undefined : statOrNothing(path);
    this.path = path;
    this.isFolder = isFolderPath(path);
    this.isLive = path === "-" || (info !== undefined && !info.isFile && !info.isDirectory);
    this.#force = force;
  }

  /** A place for temporary files, which is removed with this object. */
  get workspace(): Workspace {
    if (this.#workspace) return this.#workspace;
    if (this.isFolder && !statOrNothing(this.path)) {
      this.#attempt(() => makeFolder(this.path));
      this.#madeFolder = true;
    }
    return this.#workspace = new Workspace(
      this.isLive ? undefined : this.#targetOf(this.isFolder ? "_" : ""),
    );
  }

  /** Finds out now, and not after hours of reading, whether the output can be written. */
  prepare(): void {
    if (this.isLive) return;
    if (!this.isFolder) this.claim("");
    this.workspace;
  }

  /** Refuses to go on if the file with this name in the folder, or the one file, may not be replaced. */
  claim(name: string): void {
    const path = join(this.path, name), info = statOrNothing(path);
    if (!info || (this.#force && !info.isDirectory)) return;
    const remedy = info.isDirectory
      ? "It is a folder; choose"
      : "Pass --force to replace it, or choose";
    throw new FileError("OUTPUT_EXISTS", `${path} exists already. ${remedy} another output.`);
  }

  /** Whether the file with this name is there already, as this run would write it. */
  isDone(_name: string): boolean {
    return false;
  }

  /** Told of a file that is whole and flushed. */
  protected finished(staged: string, name: string): void {
    this.#moves.push([staged, name]);
  }

  /**
   * Starts a file: the one output, or the one with this name in the folder. One whose head will be
   * `rewritten` reaches a live reader only at its end.
   */
  begin(name: string, rewritten = false): OutputFile {
    return this.isLive && !rewritten ? this.#beginLive() : this.#beginDraft(name);
  }

  #beginLive(): OutputFile {
    const device = this.path === "-"
      ? undefined
      : this.#attempt(() => Deno.openSync(this.path, { write: true }));
    if (device) this.#open.add(device);
    return {
      append: (parts) => this.#await(() => writeAll(device ?? this.#stdout, parts)),
      delegate: () => Promise.reject(new TypeError("A live output has no room to set aside.")),
      finish: () => Promise.resolve(),
    };
  }

  #beginDraft(name: string): OutputFile {
    const draft = this.#attempt(() => new Draft(this.workspace.newPath()));
    this.#open.add(draft);
    return {
      append: (parts) => this.#await(() => draft.append(parts)),
      delegate: async (size, fill) => {
        const seams = await fill({
          path: draft.path,
          offset: draft.reserve(size),
          label: this.path,
        });
        this.#attempt(() => draft.filled(size, seams));
      },
      finish: ({ head, replaced } = { head: [], replaced: 0 }) =>
        this.#await(async () => {
          const fits = !this.isLive && lengthOf(head) === replaced;
          if (fits) {
            draft.filled(0, [{ offset: 0, bytes: concat(head) }]);
            await draft.flush();
          } else {
            const file = this.begin(name);
            await file.append(head);
            for await (const bytes of draft.bytesFrom(replaced)) await file.append([bytes]);
            await file.finish();
          }
          this.#open.delete(draft);
          draft.close();
          if (fits) this.finished(draft.path, name);
          else Deno.removeSync(draft.path);
        }),
    };
  }

  /** Writes a small file of text. */
  async writeWhole(name: string, text: string): Promise<void> {
    const file = this.begin(name);
    await file.append([utf8(text)]);
    await file.finish();
  }

  /**
   * Moves every finished file into place, for good. A file that is replaced hands on its
   * permissions, and its sidecars go first.
   */
  commit(): void {
    for (const [, name] of this.#moves) this.claim(name);
    const moves = this.#moves.splice(0);
    const top = this.isFolder ? this.path : undefined;
    const changed = new Set<string>();
    this.#attempt(() => {
      for (const [, name] of moves) {
        const named = resolve(this.path, name);
        for (const path of new Set([named, this.#targetOf(name)])) removeSidecars(path, top);
      }
      for (const [staged, name] of moves) {
        const target = this.#targetOf(name);
        const mode = statOrNothing(target)?.mode;
        if (mode) Deno.chmodSync(staged, mode & 0o777);
        if (this.isFolder) makeFolder(dirname(target));
        Deno.renameSync(staged, target);
        changed.add(dirname(target));
      }
      for (const folder of changed) syncFolder(folder);
    });
    this.#madeFolder = false;
  }

  /** Commits this and a file that goes with it: both, or neither. */
  commitWith(companion: Destination | undefined): void {
    if (!companion || companion.isLive) return this.commit();
    for (const [, name] of this.#moves) this.claim(name);
    companion.claim("");
    const target = companion.#targetOf("");
    const earlier = statOrNothing(target) && companion.workspace.newPath();
    if (earlier) companion.#attempt(() => Deno.renameSync(target, earlier));
    try {
      companion.commit();
      this.commit();
    } catch (error) {
      if (earlier) Deno.renameSync(earlier, target);
      else if (statOrNothing(target)) Deno.removeSync(target);
      throw error;
    }
  }

  /** Removes whatever was not committed. */
  [Symbol.dispose](): void {
    for (const file of this.#open) file.close();
    this.#open.clear();
    this.#workspace?.[Symbol.dispose]();
    this.#workspace = undefined;
    if (this.#madeFolder && Deno.readDirSync(this.path).next().done) Deno.removeSync(this.path);
    this.#madeFolder = false;
  }

  /** A symbolic link stays, and what it points to is replaced. */
  #targetOf(name: string): string {
    const path = resolve(this.path, name);
    return statOrNothing(path) ? Deno.realPathSync(path) : path;
  }

  async #await(action: () => Promise<void> | void): Promise<void> {
    try {
      await action();
    } catch (error) {
      throw this.#fault(error);
    }
  }

  #attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw this.#fault(error);
    }
  }

  #fault(error: unknown): unknown {
    return systemFault(error, `write ${this.path === "-" ? "standard output" : this.path}`);
  }
}
