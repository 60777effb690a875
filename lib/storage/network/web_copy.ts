// A file that a server gives only whole, or with no sign of its version, is fetched once and kept
// in a temporary file. Its stamp is then the digest of its bytes.
import { createHash } from "node:crypto";
import { readAt } from "../disk/draft.ts";
import { causeOf } from "../faults.ts";
import { writeAll } from "../sink.ts";
import { failure } from "./retry.ts";

/** A copy is closed when it has not been read for this long. */
const IDLE_MS = 300_000;
export const DIGEST_PREFIX = "sha256:";

export interface Copy {
  size: number;
  stamp: string;
  read(from: number, to: number): ArrayBuffer;
}

/** The open copies, and those that are being fetched again, by "STAMP ADDRESS". */
export const copies = new Map<string, Promise<Copy>>();

/** Copies a download to a file without a name, which goes with the process however that ends. */
export async function makeCopy(address: string, chunks: AsyncIterable<Uint8Array>): Promise<Copy> {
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
  const stamp = DIGEST_PREFIX + hash.digest("hex");
  function close(): void {
    copies.delete(`${stamp} ${address}`);
    file.close();
  }
  let timer = setTimeout(close, IDLE_MS);
  function read(from: number, to: number): ArrayBuffer {
    clearTimeout(timer);
    timer = setTimeout(close, IDLE_MS);
    return readAt(file, from, new Uint8Array(to - from)).buffer as ArrayBuffer;
  }
  return { size, stamp, read };
}
