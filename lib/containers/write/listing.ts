// Which rows have stayed, on their way from the writing pass to a table of their own.
import { type Data, Field, Int64, makeData, Schema } from "apache-arrow";
import { withoutDictionary } from "../../formats/arrow/gather.ts";
import { batchMessage, schemaMessage } from "../../formats/arrow/messages.ts";
import { decodeStream } from "../../formats/arrow/stream.ts";
import { runsOf, takeRuns } from "../../formats/arrow/take.ts";
import type { Batch } from "../../formats/format.ts";
import { concat } from "../../storage/bytes.ts";

/** What stayed of one chunk. Plain data. */
export interface Listed {
  marks: Uint8Array;
  /** The ids of the marked rows, as an Arrow stream. */
  ids?: Uint8Array;
}

export function listed(marks: Uint8Array, ids?: Data): Listed {
  if (!ids) return { marks };
  const column = withoutDictionary(takeRuns(ids, runsOf(marks)));
  const schema = new Schema([new Field("id", column.type, true)]);
  return { marks, ids: concat([schemaMessage(schema), ...batchMessage(column.length, [column])]) };
}

/** The marked places, counted from `first`. */
export function indexColumn(marks: Uint8Array, first: number): Data {
  const places = marks.keys().filter((i) => marks[i]).map((i) => BigInt(first + i));
  return makeData({ type: new Int64(), data: BigInt64Array.from(places) });
}

/** The rows for the table, of some chunks that come after `first` rows. */
export function* batchesOf(chunks: Listed[], first: number): Generator<Batch> {
  for (const { marks, ids } of chunks) {
    const index = indexColumn(marks, first);
    const others = ids ? decodeStream(ids.slice()).batches[0].columns : [];
    yield { rows: index.length, columns: [index, ...others] };
    first += marks.length;
  }
}
