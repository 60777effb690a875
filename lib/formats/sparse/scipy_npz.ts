// Reads what `scipy.sparse.save_npz` writes: an archive of the arrays that SciPy holds a matrix in.
import type { SparseRows } from "../../fit/designs/sparse_rows.ts";
import { type Bytes, memoryBytes, viewOf } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { productOf } from "../arrays/shape.ts";
import { parseHeader } from "../npy/header.ts";
import { isSparseMatrix } from "../npz/arrays.ts";
import { arrayName, readDirectory, readMembers } from "../npz/members.ts";
import { canonicalize, groupByRow } from "./compress_rows.ts";
import { checkSize, type SparseFile, type SparseReadOptions } from "./sparse_file.ts";

type Members = Map<string, Uint8Array>;
type Shape = { rows: number; cols: number };

/** No stored value takes more bytes in the archive's arrays than a float64 and two int64 indices. */
const MAX_BYTES_PER_VALUE = 24;

/** Reads one number of each of NumPy's real types. */
const GETTERS: Record<string, (view: DataView, at: number, little: boolean) => number> = {
  b1: (view, at) => Number(view.getUint8(at) !== 0),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => view.getFloat16(at, little),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

/** An array's length, and a function that gives its numbers in row-major order. */
function arrayIn(members: Members, name: string): { length: number; at(i: number): number } {
  const member = members.get(name);
  if (!member) throw corrupt(`It lacks the array "${name}"`);
  const { type, bigEndian, columnMajor, shape, start } = parseHeader(memoryBytes(member));
  if (!Object.hasOwn(GETTERS, type)) {
    throw unsupported(
      `Its array "${name}" does not hold real numbers (${type}). Convert it with astype(float).`,
    );
  }
  const length = productOf(shape), size = Number(type[1]);
  if (start + length * size !== member.length) {
    throw corrupt(`Its array "${name}" does not hold exactly the values that its header declares`);
  }
  const get = GETTERS[type], view = viewOf(member);
  const stored = (i: number): number => get(view, start + i * size, !bigEndian);
  if (!columnMajor || shape.length !== 2) return { length, at: stored };
  return { length, at: (i) => stored(i % shape[1] * shape[0] + Math.floor(i / shape[1])) };
}

/** `count` whole numbers of an array from position `from` on, each from 0 to below `limit`. */
function indicesIn(
  members: Members,
  name: string,
  { count, limit, from = 0 }: { count: number; limit: number; from?: number },
): Int32Array {
  const { length, at } = arrayIn(members, name);
  if (length < from + count) throw corrupt(`Its array "${name}" is too short`);
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) {
    const index = at(from + i);
    indices[i] = index;
    if (indices[i] !== index || index < 0 || index >= limit) {
      throw corrupt(`Its array "${name}" has ${index}, which is outside the matrix`);
    }
  }
  return indices;
}

/** The entries of CSR or CSC. `lines` counts its rows or columns, and `width` is the other side. */
function compressed(
  members: Members,
  data: Float64Array,
  lines: number,
  width: number,
): SparseRows {
  const offsets = indicesIn(members, "indptr", { count: lines + 1, limit: data.length + 1 });
  const rises = offsets[0] === 0 && offsets.every((offset, i) => !(offset < offsets[i - 1]));
  if (!rises || arrayIn(members, "indptr").length !== lines + 1) {
    throw corrupt('Its array "indptr" does not fit its shape');
  }
  // SciPy may keep spare room after the last entry.
  const count = offsets[lines];
  const indices = indicesIn(members, "indices", { count, limit: width });
  return { values: data.subarray(0, count), indices, offsets, rows: lines, cols: width };
}

function fromRows(members: Members, data: Float64Array, { rows, cols }: Shape): SparseRows {
  return compressed(members, data, rows, cols);
}

function fromColumns(members: Members, data: Float64Array, { rows, cols }: Shape): SparseRows {
  const { values, indices: rowIndices, offsets } = compressed(members, data, cols, rows);
  const columnIndices = new Int32Array(values.length);
  for (let col = 0; col < cols; col++) columnIndices.fill(col, offsets[col], offsets[col + 1]);
  return groupByRow({ values, rowIndices, columnIndices, rows, cols });
}

/** Rows and columns are two arrays, or the two rows of the array `coords`. */
function fromCoordinates(members: Members, values: Float64Array, shape: Shape): SparseRows {
  const count = values.length, isJoined = !members.has("row");
  const [rowName, columnName] = isJoined ? ["coords", "coords"] : ["row", "col"];
  const from = isJoined ? count : 0;
  if ([rowName, columnName].some((name) => arrayIn(members, name).length !== from + count)) {
    throw corrupt("Its values and their coordinates differ in number");
  }
  const rowIndices = indicesIn(members, rowName, { count, limit: shape.rows });
  const columnIndices = indicesIn(members, columnName, { count, limit: shape.cols, from });
  return groupByRow({ values, rowIndices, columnIndices, ...shape });
}

const LAYOUTS = new Map([["csr", fromRows], ["csc", fromColumns], ["coo", fromCoordinates]]);

/** The name of the layout, which is ASCII stored as bytes or as UTF-32. */
function layoutName(member: Uint8Array): string {
  const { start } = parseHeader(memoryBytes(member));
  return String.fromCharCode(...member.subarray(start, start + 32).filter(Boolean));
}

/** Whether a ZIP archive has the arrays of a sparse matrix. */
export async function isScipyNpz(bytes: Bytes): Promise<boolean> {
  return isSparseMatrix((await readDirectory(bytes)).members.map(arrayName));
}

export async function readScipyNpz(bytes: Bytes, options: SparseReadOptions): Promise<SparseFile> {
  const unpacked = (await readDirectory(bytes)).members.reduce((sum, { size }) => sum + size, 0);
  checkSize({ rows: 0, cols: 0, values: unpacked / MAX_BYTES_PER_VALUE }, options);
  const members = await readMembers(bytes);
  options.signal?.throwIfAborted();
  const layout = layoutName(members.get("format")!);
  const toRows = LAYOUTS.get(layout);
  if (!toRows) {
    throw unsupported(
      `It is a SciPy matrix in the layout ${JSON.stringify(layout)}, and csr, csc and coo are ` +
        "read. Convert it: scipy.sparse.save_npz(FILE, scipy.sparse.load_npz(FILE).tocsr())",
    );
  }
  const sides = arrayIn(members, "shape");
  if (sides.length !== 2) {
    throw unsupported(`Its array is ${sides.length}-dimensional. Reshape it to a matrix.`);
  }
  const [rows, cols] = [sides.at(0), sides.at(1)];
  if (![rows, cols].every((side) => Number.isInteger(side) && side >= 0)) {
    throw corrupt(`It declares the shape ${rows} x ${cols}`);
  }
  const data = arrayIn(members, "data");
  checkSize({ rows, cols, values: data.length }, options);
  const values = new Float64Array(data.length);
  for (let i = 0; i < values.length; i++) values[i] = data.at(i);
  const { matrix } = canonicalize(toRows(members, values, { rows, cols }));
  // SciPy adds up the entries of one cell, and for booleans that sum is a logical or.
  if (parseHeader(memoryBytes(members.get("data")!)).type === "b1") matrix.values.fill(1);
  return { matrix };
}
