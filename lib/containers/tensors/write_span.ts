import type { PassInput } from "../../engine/execute/pass.ts";
import { NO_COUNTS, type WriteRequest, writeRows, type Written } from "../write/write_rows.ts";

/** Asks for a partition's bytes as they are. */
export type CopyRequest = Pick<WriteRequest, "deferred">;

/** The bytes of a partition that is only copied. */
export function* rawBytes({ batches }: Pick<PassInput, "batches">): Generator<Uint8Array> {
  for (const { columns } of batches([0])) yield columns[0].children[0].values;
}

/** The writing pass of tensors: it rewrites a chosen tensor's rows, and copies all else. */
export async function writeSpan(
  input: PassInput,
  request: WriteRequest | CopyRequest,
): Promise<Written> {
  if ("operation" in request) return await writeRows(input, request);
  const bytes = [...rawBytes(input)];
  // Raw bytes have no joiner, so the `index` that would tell one of them means nothing.
  const piece = request.deferred
    ? { index: 0, pending: input.deferWrite(bytes) }
    : { index: 0, bytes };
  return { piece, counts: NO_COUNTS, norms: [], listed: [] };
}
