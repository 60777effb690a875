import { ByteQueue } from "../../storage/byte_queue.ts";
import { unsupported } from "../../storage/faults.ts";
import { type FormatName, isText } from "../format_names.ts";
import { sniff, SNIFFED } from "../formats.ts";
import { compressionOf } from "./names.ts";

/** Finds the format of a file that is read from front to back, and decompresses it if it needs that. */
export async function openContent(
  given: ByteQueue,
  name: string,
): Promise<{ queue: ByteQueue; format: FormatName }> {
  const head = await given.peek(SNIFFED);
  const compression = compressionOf(head);
  if (!compression) return { queue: given, format: sniff(head, name) };
  const { decompress } = await import("./decompress.ts");
  const queue = new ByteQueue(decompress(given, compression));
  const format = sniff(await queue.peek(SNIFFED), name);
  if (isText(format)) return { queue, format };
  throw unsupported(
    `It is ${format} inside ${compression}, and only text is read that way. ` +
      `Unpack it, or pipe it in: ${compression} -dc FILE | normball ... -`,
  );
}
