import { concat, lengthOf } from "../bytes.ts";
import { Draft } from "../disk/draft.ts";
import { tryTo } from "../faults.ts";
import type { PendingBytes, WriteDispatcher } from "../deferred_writes.ts";
import type { OutputFile } from "../store.ts";
import type { Workspace } from "../workspace.ts";

/** This many bytes wait in memory, and the rest in a temporary file. */
const MAX_IN_MEMORY = 1 << 20;
const MAX_CONCURRENT_WRITES = 64;

type Entry = Uint8Array | { offset: number; size: number } | {
  pending: PendingBytes;
  dispatch: WriteDispatcher;
};

/** An upload that is held back until its end, since a head that grows would shift every part. */
export class SpooledFile implements OutputFile {
  readonly #file: OutputFile;
  readonly #workspace: () => Workspace;
  readonly #entries: Entry[] = [];
  #draft?: Draft;
  #held = 0;
  #spooled = 0;

  constructor(file: OutputFile, workspace: () => Workspace) {
    this.#file = file;
    this.#workspace = workspace;
  }

  append(parts: Uint8Array[]): Promise<void> {
    return Promise.try(() => {
      const size = lengthOf(parts);
      if (this.#held + size <= MAX_IN_MEMORY) {
        this.#entries.push(concat(parts));
        this.#held += size;
        return;
      }
      this.#onDraft((draft) => draft.append(parts));
      this.#entries.push({ offset: this.#spooled, size });
      this.#spooled += size;
    });
  }

  appendPending(pending: PendingBytes, dispatch: WriteDispatcher): Promise<void> {
    this.#entries.push({ pending, dispatch });
    return Promise.resolve();
  }

  async finish({ head, replaced } = { head: [] as Uint8Array[], replaced: 0 }): Promise<void> {
    const writes: Promise<void>[] = [];
    await this.#file.append(head);
    let skipped = 0;
    for (const entry of this.#entries.splice(0)) {
      if ("pending" in entry) {
        writes.push(this.#file.appendPending(entry.pending, entry.dispatch));
        writes.at(-1)!.catch(() => {}); // the file's own `finish` reports it too
        if (writes.length > MAX_CONCURRENT_WRITES) await writes.shift();
        continue;
      }
      const bytes = "offset" in entry
        ? this.#onDraft((draft) => draft.read(entry.offset, entry.size))
        : entry;
      const skip = Math.min(bytes.length, replaced - skipped);
      skipped += skip;
      await this.#file.append([bytes.subarray(skip)]);
    }
    this.close();
    if (this.#draft) await Deno.remove(this.#draft.path);
    await this.#file.finish();
  }

  close(): void {
    this.#draft?.close();
  }

  #onDraft<T>(work: (draft: Draft) => T): T {
    return tryTo("write a temporary file", () => {
      return work(this.#draft ??= new Draft(this.#workspace().newPath()));
    });
  }
}
