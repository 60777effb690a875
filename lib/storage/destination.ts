import { dirname, join, resolve, sep } from "node:path";
import { FileError } from "../core/errors.ts";
import { concat, lengthOf, utf8 } from "./bytes.ts";
import { systemFault } from "./faults.ts";
import type { Joiner, Piece } from "../formats/format.ts";
import { makeFolder, syncFolder } from "./folders.ts";
import { removeSidecars } from "./sidecars.ts";
import { Workspace } from "./workspace.ts";

/** Small parts are joined before they are written, up to this many bytes. */
const JOINED = 1 << 16;
/** A file is flushed in the background after this many bytes. */
const FLUSHED = 1 << 23;

/** Anything that bytes can be written to, perhaps only a few at a time. */
export interface Sink {
  write(bytes: Uint8Array): Promise<number>;
}

/** Writes every byte of the parts, however short each write turns out. */
export async function writeAll(sink: Sink, parts: Uint8Array[]): Promise<void> {
  for (const part of lengthOf(parts) <= JOINED * parts.length / 8 ? [concat(parts)] : parts) {
    for (let done = 0; done < part.length;) done += await sink.write(part.subarray(done));
  }
}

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

/** One output file being written. */
export interface OutputFile {
  add(piece: Piece): Promise<void>;
  /** Writes its end. Until then, no reader takes it for whole. */
  finish(): Promise<void>;
}

/**
 * Where a run's output goes: standard output, a pipe or device, a file, or files in a folder. Files
 * are written in a workspace and flushed, and all move into place at `commit`.
 */
export class Destination {
  readonly path: string;
  readonly isFolder: boolean;
  /** Whether bytes go straight to a reader, and cannot be taken back. */
  readonly #live: boolean;
  readonly #force: boolean;
  readonly #stdout: Sink;
  readonly #moves: [from: string, to: string][] = [];
  readonly #open = new Set<Deno.FsFile>();
  #workspace?: Workspace;
  #madeFolder = false;

  /** `-` is standard output, or else `stdout`. */
  constructor(path: string, force: boolean, stdout: Sink = Deno.stdout) {
    this.#stdout = stdout;
    const info = path === "-" ? undefined : statOrNothing(path);
    this.path = path;
    this.isFolder = isFolderPath(path);
    this.#live = path === "-" || (info !== undefined && !info.isFile && !info.isDirectory);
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
      this.#live ? undefined : this.#targetOf(this.isFolder ? "_" : ""),
    );
  }

  /** Finds out now, and not after hours of reading, whether the output can be written. */
  prepare(): void {
    if (this.#live) return;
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

  /** Starts a file: the one output, or the one with this name in the folder. */
  async begin(name: string, joiner: Joiner, rewritesHead = false): Promise<OutputFile> {
    const staged = !this.#live || rewritesHead ? this.workspace.newPath() : undefined;
    const file = staged && this.#openFile(staged, { createNew: true, read: true, write: true });
    const reader = !staged &&
      (this.path === "-" ? this.#stdout : this.#openFile(this.path, { write: true }));
    const write = (parts: Uint8Array[], sink: Sink = file || reader as Sink): Promise<void> =>
      writeAll(sink, parts).catch((error) => Promise.reject(this.#fault(error)));
    let flushing = Promise.resolve(), unflushed = 0;
    const live = this.#live;
    const head = joiner.head();
    await write(head);
    return {
      async add(piece) {
        await write(joiner.add(piece));
        if (!file || live || (unflushed += lengthOf(piece.bytes)) < FLUSHED) return;
        // The disk works while we do, and little is left to wait for at the end.
        unflushed = 0;
        flushing = flushing.then(() => file.syncData());
        flushing.catch(() => {});
      },
      finish: async () => {
        await write(joiner.tail());
        if (!file) return;
        if (rewritesHead) {
          const last = joiner.head();
          const fits = !live && lengthOf(last) === lengthOf(head);
          file.seekSync(fits ? 0 : lengthOf(head), Deno.SeekMode.Start);
          if (!fits) return this.#copy(name, last, file, staged);
          await write(last);
        }
        await flushing.then(() => file.sync()).catch((error) => Promise.reject(this.#fault(error)));
        this.#open.delete(file);
        file.close();
        this.finished(staged, name);
      },
    };
  }

  /** Writes a file again, as a head and the rest of a draft, and removes the draft. */
  async #copy(name: string, head: Uint8Array[], draft: Deno.FsFile, path: string): Promise<void> {
    const file = await this.begin(name, {
      head: () => head,
      add: ({ bytes }) => bytes,
      tail: () => [],
    });
    const buffer = new Uint8Array(1 << 20);
    for (let got; (got = await draft.read(buffer)) !== null;) {
      await file.add({ bytes: [buffer.subarray(0, got)], index: null });
    }
    await file.finish();
    this.#open.delete(draft);
    draft.close();
    this.#attempt(() => Deno.removeSync(path));
  }

  /** Writes a small file of text. */
  async writeWhole(name: string, text: string): Promise<void> {
    await (await this.begin(name, { head: () => [utf8(text)], add: () => [], tail: () => [] }))
      .finish();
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
    if (!companion || companion.#live) return this.commit();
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

  #openFile(path: string, options: Deno.OpenOptions): Deno.FsFile {
    const file = this.#attempt(() => Deno.openSync(path, options));
    this.#open.add(file);
    return file;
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
