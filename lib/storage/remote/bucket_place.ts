import { orNothing } from "../or_nothing.ts";
import { sidecarsOf, type SummaryFiles } from "../sidecars.ts";
import { outputPath } from "../output_names.ts";
import { isWithin } from "../paths.ts";
import type { BeginOptions, Existing, OutputFile, Place, Staged } from "../store.ts";
import { Workspace } from "../workspace.ts";
import { SpooledFile } from "./spooled_file.ts";
import { isPrefix, withSlash } from "./find_objects.ts";
import { ask, type Call } from "./network_client.ts";
import { type Condition, isDenial } from "./service.ts";
import { Traffic } from "./traffic.ts";
import { Upload } from "./upload.ts";

function unlessDenied<T>(call: Call<T>): T | undefined {
  try {
    return call.wait();
  } catch (error) {
    if (!isDenial(error)) throw error;
  }
}

/** One object, or objects under a prefix. Each is a multipart upload, completed at the commit. */
export class BucketPlace implements Place {
  readonly isFolder: boolean;
  readonly isLive = false;
  readonly concurrency = 16;
  readonly marker?: string;
  /** Only a cluster's workers upload for themselves. Local threads use the one network thread. */
  canDeferWrites = false;
  readonly #path: string;
  readonly #traffic = new Traffic();
  readonly #uploads = new Map<string, Upload>();
  readonly #cleanup = new DisposableStack();
  /** The stamps of what was there when the run began, by name. */
  #seen?: Map<string, string>;
  /** The uploads that killed runs have left open, by path. */
  #abandoned?: Map<string, { path: string; upload: string }[]>;
  readonly #aborts: (Call<void> | undefined)[] = [];
  #workspace?: Workspace;
  #prepared = false;

  constructor(path: string) {
    this.isFolder = isPrefix(path);
    this.#path = this.isFolder ? withSlash(path) : path;
    this.marker = this.isFolder ? "_SUCCESS" : undefined;
  }

  get #action(): string {
    return `write ${this.#path}`;
  }

  get workspace(): Workspace {
    return this.#workspace ??= this.#cleanup.use(new Workspace());
  }

  /** Begins an upload and aborts it, which proves both permissions and leaves nothing behind. */
  prepare(): void {
    if (this.#prepared) return;
    const path = this.#path + (this.marker ?? "");
    this.#aborts.push(ask(this.#action, "abort", ask(this.#action, "begin", { path }).wait()));
    this.#prepared = true;
  }

  own(shared: boolean): void {
    this.canDeferWrites ||= shared;
    const open = ask(this.#action, "uploads", { prefix: this.#path });
    orNothing(() => this.#abandoned = Map.groupBy(open.wait(), ({ path }) => path));
  }

  ignoresCase(): boolean {
    return false;
  }

  look(name: string): Existing | undefined {
    this.#seen ??= new Map(this.#objects());
    const stamp = this.#seen.get(name);
    return stamp === undefined ? undefined : { stamp, isFolder: false };
  }

  begin(name: string, options: BeginOptions): OutputFile {
    const path = this.#pathOf(name);
    for (const each of this.#abandoned?.get(path) ?? []) {
      this.#aborts.push(ask(this.#action, "abort", each));
    }
    const deferred = options.resizesHead;
    const own = { ...options, rewritesHead: options.rewritesHead && !deferred };
    const upload = new Upload(path, name, own, this.#traffic, this.canDeferWrites);
    this.#uploads.set(name, upload);
    if (!deferred) return upload;
    const file = new SpooledFile(upload, () => this.workspace);
    return this.#cleanup.adopt(file, () => file.close());
  }

  /** Completes the uploads. If one fails, the objects that did not exist before are removed. */
  commit(files: Staged[], force: boolean, marker?: string): void {
    const names = files.map(({ name }) => name);
    if (marker && this.look(marker)) this.remove(marker);
    this.#removeAll(this.#sidecarsOf(files));
    const calls = names.map((name) => this.#complete(name, force));
    const failures: unknown[] = [];
    const made: string[] = [];
    for (const [i, name] of names.entries()) {
      try {
        calls[i].wait();
        this.#uploads.delete(name);
        if (!this.look(name)) made.push(this.#pathOf(name));
      } catch (error) {
        failures.push(error);
      }
    }
    try {
      if (failures.length > 0) throw failures[0];
      if (!marker) return;
      const path = this.#path + marker;
      ask(this.#action, "put", { path, bytes: new ArrayBuffer(), condition: "any" }).wait();
    } catch (error) {
      orNothing(() => this.#removeAll(made));
      throw error;
    }
  }

  async commitEarly({ name, summaries }: Staged): Promise<void> {
    this.#removeAll(this.#sidecarsOf([{ name, summaries }]));
    await this.#complete(name, false).result();
    this.#uploads.delete(name);
  }

  /** If `next` throws, the new object is removed, though the one that it replaced is lost. */
  commitBefore(files: Staged[], force: boolean, next: () => void): void {
    this.commit(files, force);
    try {
      next();
    } catch (error) {
      orNothing(() => this.#removeAll([this.#path]));
      throw error;
    }
  }

  remove(name: string, summaries?: SummaryFiles): void {
    this.#removeAll([...this.#sidecarsOf([{ name, summaries }]), this.#pathOf(name)]);
  }

  flush(): void {}

  stop(): void {
    this.#traffic.stop();
  }

  /** Aborts the uncompleted uploads. If that fails, the bucket's lifecycle rules are left to do it. */
  [Symbol.dispose](): void {
    this.stop();
    for (const upload of this.#uploads.values()) this.#aborts.push(orNothing(() => upload.abort()));
    this.#uploads.clear();
    for (const call of this.#aborts.splice(0)) orNothing(() => call?.wait());
    this.#cleanup.dispose();
  }

  #pathOf(name: string): string {
    return outputPath(this.#path, name);
  }

  #objects(): [name: string, stamp: string][] {
    if (this.isFolder) {
      const all = ask(this.#action, "list", { prefix: this.#path }).wait();
      return all.map(({ path, stamp }) => [path.slice(this.#path.length), stamp]);
    }
    // A role may be allowed only to write. The conditional write still guards what is there.
    const found = unlessDenied(ask(this.#action, "describe", { path: this.#path }));
    return found ? [["", found.stamp]] : [];
  }

  #complete(name: string, force: boolean): Call<unknown> {
    const condition: Condition = force ? "any" : this.look(name) ?? "absent";
    return this.#uploads.get(name)!.complete(condition);
  }

  #removeAll(paths: string[]): void {
    if (paths.length === 0) return;
    ask(this.#action, "remove", { paths }).wait();
    for (const path of paths) {
      if (path.startsWith(this.#path)) this.#seen?.delete(path.slice(this.#path.length));
    }
  }

  /** The checksums and summaries that would outlive the objects of these names. */
  #sidecarsOf(files: Staged[]): string[] {
    const replaced = files.filter(({ name }) => name !== this.marker && this.look(name));
    const top = this.isFolder ? this.#path : undefined;
    const candidates = replaced.flatMap(({ name, summaries }) => {
      const path = this.#pathOf(name);
      return sidecarsOf(path, top, summaries?.paths.test(path) ? summaries : undefined);
    });
    const paths = [...new Set(candidates)];
    const looks = paths.map((path) => {
      if (top && isWithin(path, top)) return () => this.look(path.slice(top.length));
      const call = ask(this.#action, "describe", { path });
      return () => unlessDenied(call);
    });
    return paths.filter((_, i) => looks[i]());
  }
}
