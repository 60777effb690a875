import { dirname, join, resolve } from "node:path";
import { isStream } from "../input_files.ts";
import { concat, fillFromFile, lengthOf, stampOf, startsWith } from "../bytes.ts";
import { tryTo } from "../faults.ts";
import { orNothing } from "../or_nothing.ts";
import { sidecarsOf, type SummaryFiles } from "../sidecars.ts";
import { outputPath, segmentsOf } from "../output_names.ts";
import type { PartialPage } from "../deferred_writes.ts";
import { type Sink, writeAll } from "../sink.ts";
import type { BeginOptions, Existing, OutputFile, Place, Staged } from "../store.ts";
import { Workspace } from "../workspace.ts";
import { Draft } from "./draft.ts";
import { makeFolder, syncFolder } from "./folders.ts";
import { isLink, statOrNothing } from "./stat.ts";

/**
 * The first symbolic link on the way from an output folder down to a file, which may be the file.
 * Nothing is written through such a link: it may lead to the input, or to a file that others share.
 */
function firstLink(folder: string, name: string): string | undefined {
  let path = folder;
  return segmentsOf(folder, name).map((segment) => path = join(path, segment)).find(isLink);
}

/** What a path leads to; nothing if it is missing, or is a link that dangles or loops. */
function statThroughLinks(path: string): Deno.FileInfo | undefined {
  return orNothing(() => Deno.statSync(path));
}

/** Removes the sidecars of a file that is about to be written or removed. */
function removeSidecars(path: string, top?: string, summaries?: SummaryFiles): void {
  const isSummarized = summaries && statThroughLinks(path)?.isFile && orNothing(() => {
    using file = Deno.openSync(path);
    const head = new Uint8Array(summaries.magic.length);
    return fillFromFile(file, 0, head) && startsWith(head, summaries.magic);
  });
  const stale = sidecarsOf(resolve(path), top, isSummarized ? summaries : undefined)
    .filter((sidecar) => statThroughLinks(sidecar)?.isFile);
  for (const sidecar of stale) Deno.removeSync(sidecar);
  for (const folder of new Set(stale.map((sidecar) => dirname(sidecar)))) syncFolder(folder);
}

/**
 * Standard output, a pipe or device, a file, or files in a folder. Files are written in a workspace
 * and flushed, and then moved into place.
 */
export class DiskPlace implements Place {
  readonly isFolder: boolean;
  readonly isLive: boolean;
  readonly canDeferWrites: boolean;
  readonly concurrency = 1;
  readonly #path: string;
  readonly #stdout: Sink;
  /** The path of each finished file's draft, by the file's name. */
  readonly #drafts = new Map<string, string>();
  readonly #open = new Set<{ close(): void }>();
  #workspace?: Workspace;
  #madeFolder = false;

  constructor(path: string, isFolder: boolean, stdout: Sink) {
    this.#path = path;
    this.#stdout = stdout;
    this.isFolder = isFolder;
    this.isLive = isStream(path);
    this.canDeferWrites = !this.isLive;
  }

  get workspace(): Workspace {
    if (this.#workspace) return this.#workspace;
    if (this.isFolder && !statOrNothing(this.#path)) {
      this.#attempt(() => makeFolder(this.#path));
      this.#madeFolder = true;
    }
    return this.#workspace = new Workspace(
      this.isLive ? undefined : this.#targetOf(this.isFolder ? "_" : ""),
    );
  }

  prepare(): void {
    this.workspace;
  }

  own(): void {}

  stop(): void {}

  ignoresCase(): boolean {
    return this.workspace.ignoresCase();
  }

  look(name: string): Existing | undefined {
    const path = outputPath(this.#path, name);
    const link = firstLink(this.#path, name);
    const info = link ? statThroughLinks(path) : statOrNothing(path);
    if (link) return { stamp: info ? stampOf(info) : "", isFolder: false, link };
    return info && { stamp: stampOf(info), isFolder: info.isDirectory };
  }

  /** A file whose head will be rewritten goes through a draft, even for a live reader. */
  begin(name: string, { rewritesHead, finished }: BeginOptions): OutputFile {
    return this.isLive && !rewritesHead ? this.#beginLive() : this.#beginDraft(name, finished);
  }

  #beginLive(): OutputFile {
    const device = this.#path === "-"
      ? undefined
      : this.#attempt(() => Deno.openSync(this.#path, { write: true }));
    if (device) this.#open.add(device);
    return {
      append: (parts) => this.#attempt(() => writeAll(device ?? this.#stdout, parts)),
      appendPending: () => Promise.reject(new TypeError("A live output has no room to set aside.")),
      finish: () => Promise.resolve(),
    };
  }

  #beginDraft(name: string, finished: BeginOptions["finished"]): OutputFile {
    const draft = this.#attempt(() => new Draft(this.workspace.newPath()));
    this.#open.add(draft);
    return {
      append: (parts) => this.#attempt(() => Promise.try(() => draft.append(parts))),
      appendPending: async (pending, dispatch) => {
        const target = { path: draft.path, offset: draft.reserve(pending.size), label: this.#path };
        const partialPages = await dispatch({ pending, target }) as PartialPage[];
        this.#attempt(() => draft.completeRange(pending.size, partialPages));
      },
      // If the new head has another length, the whole file is copied behind it.
      finish: ({ head, replaced } = { head: [], replaced: 0 }) =>
        this.#attempt(async () => {
          const fits = !this.isLive && lengthOf(head) === replaced;
          if (fits) {
            draft.completeRange(0, [{ offset: 0, bytes: concat(head) }]);
            await draft.flush();
          } else {
            const file = this.begin(name, { finished });
            await file.append(head);
            for await (const bytes of draft.bytesFrom(replaced)) await file.append([bytes]);
            await file.finish();
          }
          this.#open.delete(draft);
          draft.close();
          if (!fits) return Deno.removeSync(draft.path);
          this.#drafts.set(name, draft.path);
          await finished({ name, stamp: stampOf(Deno.statSync(draft.path)) });
        }),
    };
  }

  /**
   * A new file takes over the permissions of the one that it replaces, whose sidecars are removed
   * first. A rename replaces a link, symbolic or hard, and leaves the link's target alone.
   */
  commit(files: Staged[]): void {
    const top = this.isFolder ? this.#path : undefined;
    const changed = new Set<string>();
    this.#attempt(() => {
      for (const { name, summaries } of files) {
        const named = outputPath(this.#path, name);
        const link = firstLink(this.#path, name);
        // A real folder takes the place of a linked one, before any sidecar is looked for in it.
        if (link && link !== named) Deno.removeSync(link);
        for (const path of new Set([resolve(named), this.#targetOf(name)])) {
          removeSidecars(path, top, summaries);
        }
      }
      for (const { name } of files) {
        const draft = this.#drafts.get(name)!;
        const target = this.#targetOf(name);
        const replaced = statThroughLinks(target);
        if (replaced?.isFile && replaced.mode) Deno.chmodSync(draft, replaced.mode & 0o777);
        if (this.isFolder) makeFolder(dirname(target));
        Deno.renameSync(draft, target);
        changed.add(dirname(target));
      }
      for (const folder of changed) syncFolder(folder);
    });
    this.#madeFolder = false;
  }

  commitEarly(file: Staged): void {
    this.commit([file]);
  }

  commitBefore(files: Staged[], _force: boolean, next: () => void): void {
    const target = this.#targetOf("");
    const earlier = statOrNothing(target) && this.workspace.newPath();
    if (earlier) this.#attempt(() => Deno.renameSync(target, earlier));
    try {
      this.commit(files);
      next();
    } catch (error) {
      if (earlier) Deno.renameSync(earlier, target);
      else if (statOrNothing(target)) Deno.removeSync(target);
      throw error;
    }
  }

  remove(name: string, summaries?: SummaryFiles): void {
    const path = outputPath(this.#path, name);
    let folder = dirname(join(...segmentsOf(this.#path, name)));
    this.#attempt(() => {
      removeSidecars(path, this.#path, summaries);
      Deno.removeSync(path);
      while (folder !== "." && Deno.readDirSync(join(this.#path, folder)).next().done) {
        Deno.removeSync(join(this.#path, folder));
        folder = dirname(folder);
      }
      syncFolder(join(this.#path, folder));
    });
  }

  flush(names: string[]): void {
    const folders = new Set(names.map((name) => dirname(outputPath(this.#path, name))));
    this.#attempt(() => folders.forEach(syncFolder));
  }

  /** Removes whatever was not committed. */
  [Symbol.dispose](): void {
    for (const file of this.#open) file.close();
    this.#open.clear();
    this.#workspace?.[Symbol.dispose]();
    this.#workspace = undefined;
    if (this.#madeFolder && Deno.readDirSync(this.#path).next().done) Deno.removeSync(this.#path);
    this.#madeFolder = false;
  }

  /** Where a file really goes. If the output itself is a link, its target is what gets replaced. */
  #targetOf(name: string): string {
    const output = statOrNothing(this.#path) ? Deno.realPathSync(this.#path) : resolve(this.#path);
    return outputPath(output, name);
  }

  #attempt<T>(work: () => T): T {
    return tryTo(`write ${this.#path === "-" ? "standard output" : this.#path}`, work);
  }
}
