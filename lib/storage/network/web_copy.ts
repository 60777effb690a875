// A file that a server gives only whole, or with no sign of its state, is fetched once and kept in
// a temporary file. Its stamp is then the digest of its bytes.
import { createHash } from "node:crypto";
import { readAt } from "../disk/draft.ts";
import { causeOf } from "../faults.ts";
import { writeAll } from "../sink.ts";
import { failure } from "./retry.ts";

/** A copy goes when it has not been read for this long. */
const IDLE_MS = 300_000;
const DIGEST = "sha256:";

export function isDigest(stamp: string): boolean {
  return stamp.startsWith(DIGEST);
}

export class Copy {
  readonly size: number;
  readonly stamp: string;
  readonly #file: Deno.FsFile;
  readonly #gone: () => void;
  #timer?: ReturnType<typeof setTimeout>;

  private constructor(file: Deno.FsFile, size: number, stamp: string, gone: () => void) {
    this.#file = file;
    this.size = size;
    this.stamp = stamp;
    this.#gone = gone;
    this.#touch();
  }

  /** The file has no name, so it goes with the process however that ends. */
  static async of(chunks: AsyncIterable<Uint8Array>, gone: () => void): Promise<Copy> {
    using stack = new DisposableStack();
    const fault = (error: Error): never => {
      throw failure(`it must be copied to a temporary file, and ${causeOf(error)}`);
    };
    const path = await Deno.makeTempFile({ prefix: "normball-" }).catch(fault);
    const file = stack.use(await Deno.open(path, { read: true, write: true }).catch(fault));
    await Deno.remove(path).catch(fault);
    const hash = createHash("sha256");
    let size = 0;
    for await (const chunk of chunks) {
      hash.update(chunk);
      size += chunk.length;
      await writeAll(file, [chunk]).catch(fault);
    }
    stack.move();
    return new Copy(file, size, DIGEST + hash.digest("hex"), gone);
  }

  read(from: number, to: number): ArrayBuffer {
    this.#touch();
    return readAt(this.#file, from, to - from).buffer as ArrayBuffer;
  }

  #touch(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#gone();
      this.#file.close();
    }, IDLE_MS);
  }
}
