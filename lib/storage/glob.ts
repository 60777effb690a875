export function isGlob(input: string): boolean {
  return /[*?[{]/.test(input);
}

/** Splits a glob into the folder to search, the depth to search to, and a test for names in it. */
export async function parseGlob(
  input: string,
): Promise<{ base: string; depth: number; matches(name: string): boolean }> {
  // @ts-types="@types/picomatch"
  const { default: picomatch } = await import("picomatch");
  const { base, glob } = picomatch.scan(input);
  const depth = glob.includes("**") ? Infinity : glob.split("/").length;
  return { base, depth, matches: picomatch(glob) };
}
