// A spool is a temporary file that is written from front to back, and then read in any order.
import { dirname } from "node:path";
import { type Bytes, fileBytes, stampOf } from "./bytes.ts";
import { tryTo } from "./faults.ts";
import { writeAll } from "./sink.ts";
import type { FileVersion } from "./store.ts";
import type { Workspace } from "./workspace.ts";

/** Nothing is held open between writes, so a spool that is abandoned simply goes with its workspace. */
export class Spool {
  readonly #path: string;
  readonly #action: string;

  /** `what` says in an error, such as that of a full disk, what the file was to hold. */
  constructor(workspace: Pick<Workspace, "newPath">, what: string) {
    this.#path = workspace.newPath();
    this.#action = `keep ${what} in ${dirname(dirname(this.#path))}`;
  }

  append(parts: Uint8Array[]): Promise<void> {
    return this.#write(parts, { append: true });
  }

  /** Ends the file. A `head` is written over its first bytes. */
  async finish(head: Uint8Array[] = []): Promise<FileVersion> {
    await this.#write(head, { write: true });
    const info = tryTo(this.#action, () => Deno.statSync(this.#path));
    return { path: this.#path, size: info.size, stamp: stampOf(info) };
  }

  /** Ends the file as `finish` does, has `use` read it, and removes it. */
  async consume(head: Uint8Array[], use: (bytes: Bytes) => Promise<void>): Promise<void> {
    const { path, size, stamp } = await this.finish(head);
    await use(fileBytes(path, size, stamp));
    await Deno.remove(path);
  }

  #write(parts: Uint8Array[], options: Deno.OpenOptions): Promise<void> {
    return tryTo(this.#action, async () => {
      using file = Deno.openSync(this.#path, { ...options, create: true });
      await writeAll(file, parts);
    });
  }
}

/** Writes chunks to a new spool. */
export async function spool(
  chunks: AsyncIterable<Uint8Array>,
  workspace: Pick<Workspace, "newPath">,
  what: string,
  signal?: AbortSignal,
): Promise<FileVersion> {
  const file = new Spool(workspace, what);
  for await (const bytes of chunks) {
    signal?.throwIfAborted();
    await file.append([bytes]);
  }
  return await file.finish();
}
