// Bytes that stay with whoever made them, and the orders that have them written. All plain data.

/** Bytes that wait on a shelf. They never change, so to deliver them twice is harmless. */
export interface Parcel {
  name: string;
  size: number;
}

/** A place in a draft that has been set aside for somebody's bytes. */
export interface Spot {
  path: string;
  offset: number;
  /** What messages call the output. */
  label: string;
}

/** Bytes that share a page with their neighbours, and are left to the draft's owner. */
export interface Seam {
  offset: number;
  bytes: Uint8Array;
}

/** Some bytes of a parcel. */
export interface Stretch {
  parcel: Parcel;
  from: number;
  to: number;
}

export type Content = Stretch | Uint8Array;

export function sizeOf(content: Content): number {
  return content instanceof Uint8Array ? content.length : content.to - content.from;
}

/** One part of a multipart upload. */
export interface PartOf {
  path: string;
  upload: string;
  number: number;
}

/** On a disk, a parcel goes to its spot. In a bucket, a part is made of whatever falls into it. */
export type Delivery =
  | { parcel: Parcel; spot: Spot }
  | { contents: Content[]; part: PartOf };

/** The ends of a parcel that are left for the run to write; or the ETag of a part. */
export type Receipt = Seam[] | string;

/** Has a delivery made. */
export type Courier = (delivery: Delivery) => Promise<Receipt>;
