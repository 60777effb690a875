// The rules of a search for data files, wherever they lie.

/** Descriptions that lie in a folder beside the data, as Hugging Face leaves them. */
export const NOTES = /\.(json|md|ya?ml)$/i;

/** Markers, checksums and hidden files, as Spark, Hive and editors leave them. */
export function isIgnored(name: string): boolean {
  return name.startsWith(".") || (name.startsWith("_") && !name.includes("=")) ||
    name.endsWith(".crc");
}

/** A folder with such a file is a model's, and all its files are wanted, notes too. */
export function isShard(path: string): boolean {
  return /\.safetensors$/i.test(path);
}

/** What `isIgnored` is in a model's folder, which may hold code such as `__init__.py`. */
export function isNoPartOfModel(name: string): boolean {
  return name.startsWith(".") || name === "_SUCCESS";
}

export function isGlob(input: string): boolean {
  return /[*?[{]/.test(input);
}

/** The folder that a glob searches, how deep, and its test of a name in that folder. */
export async function parseGlob(
  input: string,
): Promise<{ base: string; depth: number; matches(name: string): boolean }> {
  // @ts-types="@types/picomatch"
  const { default: picomatch } = await import("picomatch");
  const { base, glob } = picomatch.scan(input);
  const depth = glob.includes("**") ? Infinity : glob.split("/").length;
  return { base, depth, matches: picomatch(glob) };
}
