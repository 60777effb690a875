// Bytes that stay with whoever made them, and the orders that have them written. All plain data.

/** Bytes that wait on a shelf. They never change, so to deliver them twice is harmless. */
export interface PendingBytes {
  name: string;
  size: number;
}

/** A place in a draft that has been set aside for somebody's bytes. */
export interface WriteTarget {
  path: string;
  offset: number;
  /** What messages call the output. */
  label: string;
}

/** Bytes that share a page with their neighbours, and are left to the draft's owner. */
export interface PartialPage {
  offset: number;
  bytes: Uint8Array;
}

/** Some bytes of a parcel. */
export interface PendingSlice {
  pending: PendingBytes;
  from: number;
  to: number;
}

export type PartContent = PendingSlice | Uint8Array;

export function sizeOf(content: PartContent): number {
  return content instanceof Uint8Array ? content.length : content.to - content.from;
}

/** One part of a multipart upload. */
export interface UploadPart {
  path: string;
  upload: string;
  number: number;
}

/** On a disk, a parcel goes to its spot. In a bucket, a part is made of whatever falls into it. */
export type DeferredWrite =
  | { pending: PendingBytes; target: WriteTarget }
  | { contents: PartContent[]; part: UploadPart };

/** The ends of a parcel that are left for the run to write; or the ETag of a part. */
export type DeferredWriteResult = PartialPage[] | string;

/** Has a delivery made. */
export type WriteDispatcher = (write: DeferredWrite) => Promise<DeferredWriteResult>;
