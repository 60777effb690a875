import type { Data, DataType, Schema } from "apache-arrow";
import { fieldsIn } from "../../formats/arrow/columns.ts";
import { capacityOf, isNarrow, MergedDictionary } from "../../formats/arrow/dictionaries.ts";
import { about } from "../../storage/faults.ts";
import { Opener } from "../../engine/read/opener.ts";
import type { Partition } from "../../engine/plan/partition.ts";

/** Returns a function that merges a batch's dictionaries, and says if the indices overflow. */
function counterFor(type: DataType): (data: Data) => boolean {
  const merged = new MergedDictionary();
  const inner = (type.children ?? []).map((child) => counterFor(child.type));
  return (data) => {
    if (isNarrow(type)) merged.add(data);
    if (isNarrow(type) && merged.size > capacityOf(type)) return true;
    const parts = data.dictionary?.data ?? [data];
    return parts.some(({ children }) => children.some((child, i) => inner[i](child)));
  };
}

/**
 * The columns whose dictionaries, once merged, have more values than their indices can count. Only
 * those with indices of 8 or 16 bits are read. `joined` says that `schema` is the data set's.
 */
export async function crowdedColumns(
  { fields }: Schema,
  partitions: Partition[],
  joined: boolean,
): Promise<number[]> {
  // An Arrow file has one dictionary for each column, so there is nothing to merge within it.
  const inOneFile = partitions.every(({ fileIndex }) => fileIndex === partitions[0].fileIndex);
  if (inOneFile && partitions.every(({ file }) => file.format === "arrow")) return [];
  const crowded: number[] = [];
  const narrow = [...fields.keys()].filter((i) =>
    fieldsIn(fields[i]).some(({ type }) => isNarrow(type))
  );
  const counters = new Map(narrow.map((i) => [i, counterFor(fields[i].type)]));
  const opener = new Opener();
  for (const partition of partitions) {
    const { file, place, rows } = partition;
    const placeOf = (column: number): number => joined ? file.order?.[column] ?? column : column;
    const open = [...counters.keys()].filter((i) => !file.matrix.includes(placeOf(i)));
    if (open.length === 0) break;
    open.sort((a, b) => placeOf(a) - placeOf(b));
    const source = await opener.open(partition);
    try {
      const batches = source.read(place, { columns: open.map(placeOf), chunkRows: rows });
      for (const { columns } of batches) {
        const outgrown = open.filter((column, i) => counters.get(column)?.(columns[i]));
        for (const column of outgrown) counters.delete(column);
        crowded.push(...outgrown);
      }
    } catch (error) {
      throw about(file.label, error);
    }
  }
  return crowded;
}
