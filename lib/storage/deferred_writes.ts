// Whoever encodes a piece of the output also writes it. The piece's offset is known only once all
// earlier pieces have their sizes, so its bytes wait, and a second task writes them. These types
// describe such a deferred write. They are plain data, which can go to other threads and machines.

/** Names encoded bytes that wait to be written. They never change, so a repeated write is harmless. */
export interface PendingBytes {
  name: string;
  size: number;
}

/** The position in a draft file that has been reserved for some pending bytes. */
export interface WriteTarget {
  path: string;
  offset: number;
  /** What messages call the output. */
  label: string;
}

/** Bytes that share a disk page with a neighbouring piece. The draft's owner writes them. */
export interface PartialPage {
  offset: number;
  bytes: Uint8Array;
}

/** Some of what goes into an upload's part: a range of pending bytes, or the bytes themselves. */
export type PartContent = { pending: PendingBytes; from: number; to: number } | Uint8Array;

export function sizeOf(content: PartContent): number {
  return content instanceof Uint8Array ? content.length : content.to - content.from;
}

/** One part of a multipart upload. */
export interface UploadPart {
  path: string;
  upload: string;
  number: number;
}

/** On a disk, one piece is written to its target. In a bucket, one part is made from its pieces. */
export type DeferredWrite =
  | { pending: PendingBytes; target: WriteTarget }
  | { contents: PartContent[]; part: UploadPart };

/** On a disk, the partial pages that are left to write. In a bucket, the part's ETag. */
export type DeferredWriteResult = PartialPage[] | string;

/** Sends a deferred write to the thread or worker that can reach its bytes. */
export type WriteDispatcher = (write: DeferredWrite) => Promise<DeferredWriteResult>;
