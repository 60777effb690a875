import type { Bytes } from "../../storage/bytes.ts";
import type { Destination } from "../../storage/destination.ts";
import { Spool } from "../../storage/spool.ts";
import type { OutputFile } from "../../storage/store.ts";

/** The file of a writer that has `enclose`. Its bytes wait in a spool until they are all there. */
export function enclosedFile(
  destination: Destination,
  { name, bytes }: { name: string; bytes?: number },
  enclose: (content: Bytes, write: (bytes: Uint8Array) => Promise<void>) => Promise<void>,
): OutputFile {
  const spool = new Spool(destination.workspace, "the output's array");
  return {
    append: (parts) => spool.append(parts),
    appendPending: () => Promise.reject(new TypeError("A spool has no room to set aside.")),
    async finish(rewritten) {
      const file = destination.begin(name, { bytes });
      const write = (chunk: Uint8Array): Promise<void> => file.append([chunk]);
      await spool.consume(rewritten?.head ?? [], (content) => enclose(content, write));
      await file.finish();
    },
  };
}
