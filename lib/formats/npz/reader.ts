import type { Bytes } from "../../storage/bytes.ts";
import type { Extracted, OpenOptions, Reader } from "../format.ts";
import type { NpyHeader } from "../npy/header.ts";
import { openArray } from "../npy/reader.ts";
import { checkUsable, listTensors, namedTensors } from "../safetensors/choose_tensors.ts";

/** Which array is read. The header's `start` counts from the start of the file that is opened. */
export interface SettledArray {
  name: string;
  header: NpyHeader;
}

/** Where a table is wanted, an archive stands for its only matrix. */
async function extract(bytes: Bytes, { warn }: OpenOptions): Promise<Extracted> {
  // A thread only ever opens an array that has been found, and so need not load the ZIP library.
  const { readNpz } = await import("./arrays.ts");
  const { contentOf } = await import("./members.ts");
  const { arrays } = await readNpz(bytes);
  const all = arrays.map(({ tensor }) => ({ ...tensor, file: "", label: tensor.name }));
  const matrix = onlyMatrixOf(all);
  const others = all.filter((tensor) => tensor !== matrix);
  if (others.length > 0) warn(`Only "${matrix.name}" is read, and not ${listTensors(others)}.`);
  const { member, header } = arrays[all.indexOf(matrix)];
  const settled: SettledArray = { name: matrix.name, header: header! };
  return { chunks: contentOf(bytes, member), settled };
}

/** The usual remedies are flags that choose among arrays, and a table has none of those. */
function onlyMatrixOf(all: Parameters<typeof namedTensors>[0]): (typeof all)[number] {
  try {
    const [matrix] = namedTensors(all, {});
    // A table may have no rows, so the size is not held against it.
    checkUsable({ ...matrix, size: 1 }, true);
    return matrix;
  } catch (error) {
    const remedy = ". Here one array of numbers is needed: save it alone, with numpy.save.";
    if (error instanceof Error) {
      error.message = error.message.replace(/\. (Choose|Leave) .*/, remedy);
    }
    throw error;
  }
}

/** Reads one array of an archive, as a list column of its name. */
export const npzReader: Reader<[number, number]> = {
  extract,
  open(bytes, options) {
    const settled = options.settled as SettledArray;
    return { ...openArray(bytes, settled.header, settled.name), settled };
  },
};
