// An .npz file is a ZIP archive of .npy files. This describes its arrays as a checkpoint's tensors.
import { type Bytes, memoryBytes, startsWith } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { productOf } from "../arrays/shape.ts";
import { headerLength, type NpyHeader, parseHeader, PREAMBLE } from "../npy/header.ts";
import { READ_AS } from "../safetensors/dtypes.ts";
import type { Tensor } from "../safetensors/header.ts";
import { otherArchive } from "../unread_formats.ts";
import { arrayName, headOf, readDirectory, type ZipMember } from "./members.ts";

/** The types of arrays that are only copied, by the first letter of NumPy's code for them. */
const OTHER_TYPES: Record<string, string> = {
  b: "BOOL",
  c: "COMPLEX",
  f: "LONGDOUBLE",
  M: "DATETIME",
  m: "TIMEDELTA",
  O: "OBJECT",
  S: "BYTES",
  U: "TEXT",
};

export interface NpzArray {
  member: ZipMember;
  tensor: Tensor;
  /** A member that is no .npy file has none. */
  header?: NpyHeader;
}

export interface Npz {
  /** Every member, in the archive's order. */
  arrays: NpzArray[];
  comment: Uint8Array;
}

/** Whether these are the names of what `scipy.sparse.save_npz` writes, in any of its layouts. */
export function isSparseMatrix(names: string[]): boolean {
  const has = (name: string): boolean => names.includes(name);
  return ["format", "shape", "data"].every(has) && ["indptr", "row", "coords", "offsets"].some(has);
}

function describe(bytes: Bytes, member: ZipMember): NpzArray {
  const { start, size } = member;
  const name = arrayName(member);
  const preamble = headOf(bytes, member, PREAMBLE);
  if (!startsWith(preamble, "\x93NUMPY")) {
    return { member, tensor: { name, dtype: "FILE", shape: [], start, size } };
  }
  const length = headerLength(memoryBytes(preamble));
  const head = preamble.length >= length ? preamble : headOf(bytes, member, length);
  const header = parseHeader(memoryBytes(head));
  const { type, shape } = header;
  const [numeric] = [...READ_AS].find(([, code]) => code === type) ?? [];
  if (numeric && header.start + productOf(shape) * Number(type[1]) !== size) {
    throw corrupt(`Its array "${name}" does not hold exactly the values that its header declares`);
  }
  const dtype = numeric ?? OTHER_TYPES[type[0]] ?? "RECORDS";
  return { member, header, tensor: { name, dtype, shape, start, size: size - header.start } };
}

/** Reads an archive's directory and its arrays' headers. No array's values are looked at. */
export async function readNpz(bytes: Bytes): Promise<Npz> {
  const { members, comment } = await readDirectory(bytes);
  const names = members.map(arrayName);
  if (isSparseMatrix(names)) {
    throw unsupported(
      "It is a SciPy sparse matrix, and this needs a dense one. If that fits in memory, convert " +
        'it: numpy.save("matrix.npy", scipy.sparse.load_npz(FILE).toarray())',
    );
  }
  const twice = names.toSorted().find((name, i, sorted) => name === sorted[i + 1]);
  if (twice !== undefined) {
    throw unsupported(
      `It has two members named "${twice}". Save the arrays again with numpy.savez.`,
    );
  }
  const arrays = members.map((member) => describe(bytes, member));
  bytes.expect?.([]);
  if (members.length === 0) {
    throw unsupported("It is an archive without any array. Check the file.");
  }
  if (!arrays.some(({ header }) => header)) throw otherArchive(names);
  return { arrays, comment };
}
