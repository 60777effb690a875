// An .npz output has its record in the archive's comment, since a member would be one more array.
import { Buffer } from "node:buffer";
import { concat, utf8 } from "../../storage/bytes.ts";
import { RECORD_KEY } from "../format.ts";

const MAX_COMMENT = 65_535;
/** What stands between any other comment and the record. */
const MARK = `\n${RECORD_KEY}: `;

export const RECORD_TOO_LONG =
  "The record of how the output was made is too long for an .npz file, and is left out. " +
  "Give normball verify the run's options.";

/** A comment's record, if it has one, and the rest of it. */
export function splitComment(comment: Uint8Array): { own: Uint8Array; record?: string } {
  const at = Buffer.from(comment).lastIndexOf(MARK);
  if (at < 0) return { own: comment };
  const record = new TextDecoder().decode(comment.subarray(at + MARK.length));
  return { own: comment.subarray(0, at), record };
}

/** A comment that ends in a record; or nothing, if ZIP has no room for that. */
export function withRecord(own: Uint8Array, record: string | undefined): Uint8Array | undefined {
  const comment = record === undefined ? own : concat([own, utf8(MARK + record)]);
  return comment.length <= MAX_COMMENT ? comment : undefined;
}
