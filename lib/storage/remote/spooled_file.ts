import { concat, lengthOf } from "../bytes.ts";
import { Draft } from "../disk/draft.ts";
import { tryTo } from "../faults.ts";
import type { PendingBytes, WriteDispatcher } from "../deferred_writes.ts";
import type { OutputFile } from "../store.ts";
import type { Workspace } from "../workspace.ts";

/** So many bytes wait in memory, and the rest in a temporary file. */
const HELD = 1 << 20;
/** How many parcels are delivered at once. */
const AT_ONCE = 64;

type Entry = Uint8Array | { offset: number; size: number } | {
  pending: PendingBytes;
  dispatch: WriteDispatcher;
};

/**
 * A file whose head may change its length, which would shift every part after it. So nothing is
 * sent until the end.
 */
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
      if (this.#held + size <= HELD) {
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
        if (writes.length > AT_ONCE) await writes.shift();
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
