// A spool is a temporary file that is written from front to back, and then read in any order.
import { dirname } from "node:path";
import { stampOf } from "./bytes.ts";
import { tryTo } from "./faults.ts";
import { writeAll } from "./sink.ts";
import type { FileVersion } from "./store.ts";
import type { Workspace } from "./workspace.ts";

export class Spool implements Disposable {
  readonly #path: string;
  readonly #action: string;
  readonly #file: Deno.FsFile;
  #closed = false;

  /** `what` says in an error, such as that of a full disk, what the file was to hold. */
  constructor(workspace: Pick<Workspace, "newPath">, what: string) {
    this.#path = workspace.newPath();
    this.#action = `keep ${what} in ${dirname(dirname(this.#path))}`;
    const open = (): Deno.FsFile => Deno.openSync(this.#path, { create: true, write: true });
    this.#file = tryTo(this.#action, open);
  }

  append(parts: Uint8Array[]): Promise<void> {
    return tryTo(this.#action, () => writeAll(this.#file, parts));
  }

  /** Closes the file. A `head` is written over its first bytes. */
  finish(head: Uint8Array[] = []): Promise<FileVersion> {
    return tryTo(this.#action, async () => {
      await this.#file.seek(0, Deno.SeekMode.Start);
      await writeAll(this.#file, head);
      // A network file system settles a file's time only when it is closed.
      this[Symbol.dispose]();
      const info = await Deno.stat(this.#path);
      return { path: this.#path, size: info.size, stamp: stampOf(info) };
    });
  }

  /** Closes the file, which stays until its workspace goes. */
  [Symbol.dispose](): void {
    if (!this.#closed) this.#file.close();
    this.#closed = true;
  }
}

/** Writes chunks to a new spool. */
export async function spool(
  chunks: AsyncIterable<Uint8Array>,
  workspace: Pick<Workspace, "newPath">,
  what: string,
  signal?: AbortSignal,
): Promise<FileVersion> {
  using file = new Spool(workspace, what);
  for await (const bytes of chunks) {
    signal?.throwIfAborted();
    await file.append([bytes]);
  }
  return await file.finish();
}
