// The formats that are not read. Each is told by its content, and refused with a way to convert it.
// deno-lint-ignore-file no-control-regex
import { unsupported } from "../storage/faults.ts";

const LANCE = "It is a Lance file. Convert its data set: " +
  'pyarrow.parquet.write_table(lance.dataset(FOLDER).to_table(), "table.parquet")';
const PICKLE = "It is a Python pickle, which could run any code. If you trust it, convert it: " +
  'numpy.save("matrix.npy", pandas.read_pickle(FILE))';
const PYTORCH = "It is a PyTorch file (.pt), which holds a pickle. Convert it: " +
  'safetensors.torch.save_file(torch.load(FILE, weights_only=True), "model.safetensors")';
const EXCEL = 'Save it as CSV, or convert it: pandas.read_excel(FILE).to_parquet("table.parquet")';

/** By the first bytes, read as Latin-1. The first pattern that matches is taken. */
const BY_HEAD: [pattern: RegExp, message: string][] = [
  // Before version 1.6, PyTorch began with this number as a pickle.
  [/^\x80[\x02-\x05](\x95[^]{8})?\x8a\x0a\x6c\xfc\x9c\x46/, PYTORCH],
  [/^\x80[\x02-\x05]/, PICKLE],
  // Protocols 0 and 1 have no mark, and begin with a dictionary, a list or the import of a class.
  [
    /^(\([dl]p[01]\n|[\]}]q[\0\x01]|c(numpy|copy_reg|pandas|collections)[\w.]*\n\w+\n[pq(])/,
    PICKLE,
  ],
  [/^\xd0\xcf\x11\xe0/, `It is an Excel 97 workbook, or an encrypted one. ${EXCEL}`],
  [
    /^(\x89HDF|MATLAB 7\.3 MAT-file)/,
    'It is an HDF5 file. Convert it: numpy.save("matrix.npy", h5py.File(FILE)[NAME][:])',
  ],
  // Four letters name the kind of index, and its dimension follows as a 32-bit number.
  [
    /^I[xwvHNBRL]\w\w[^]{2}\0\0/,
    "It is a FAISS index. Convert it: " +
    'index = faiss.read_index(FILE); numpy.save("matrix.npy", index.reconstruct_n(0, index.ntotal))',
  ],
  [/^BZh\d1AY&SY/, "It is compressed with bzip2. Pipe it in: bzcat FILE | normball ... -"],
  [/^\xfd7zXZ\0/, "It is compressed with xz. Pipe it in: xzcat FILE | normball ... -"],
  [/^FEA1/, "It is Feather version 1. Save it again as version 2, which is an Arrow file."],
  [/^PARE/, "It is an encrypted Parquet file. Decrypt it first."],
  [/^version https:\/\//, "It is a Git LFS pointer, not the data. Run git lfs pull."],
];

/** Throws if a file's first bytes are those of a format that is not read. */
export function refuseUnread(head: Uint8Array, name: string): void {
  const text = String.fromCharCode(...head);
  const found = BY_HEAD.find(([pattern]) => pattern.test(text));
  if (found) throw unsupported(found[1]);
  // joblib compresses a pickle with zlib, whose two bytes of header alone would say too little.
  if (/\.(pkl|pickle|joblib)$/i.test(name) && /^x[\x01\x5e\x9c\xda]/.test(text)) {
    throw unsupported(PICKLE.replace("pandas.read_pickle", "joblib.load"));
  }
}

/** How many of a file's last bytes `refuseByTail` looks at. */
export const TAIL = 8;

/** A Lance file begins with its data. It ends in two 16-bit version numbers and a magic string. */
export function refuseByTail(tail: Uint8Array): void {
  if (/^[^]\0[^]\0LANC$/.test(String.fromCharCode(...tail))) throw unsupported(LANCE);
}

/** The error for a ZIP archive that holds no array, given the names of some of its members. */
export function otherArchive(names: string[]): Error {
  const has = (pattern: RegExp): boolean => names.some((name) => pattern.test(name));
  if (has(/^[^/]+\/(data\.pkl|data\/\d+|byteorder|\.format_version)$/)) return unsupported(PYTORCH);
  if (has(/^(\[Content_Types\]\.xml|_rels\/|docProps\/|xl\/)/)) {
    return unsupported(`It is an Excel workbook (.xlsx), or another Office document. ${EXCEL}`);
  }
  return unsupported("It is a ZIP archive without NumPy arrays. Unpack it: unzip FILE");
}
