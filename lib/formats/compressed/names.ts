// Text of any format may be compressed as a whole. This tells such a file by its name or its bytes.
import { startsWith } from "../../storage/bytes.ts";
import { shown } from "../../storage/paths.ts";

export type TextCompression = "gzip" | "zstd";

/** The file extensions of each compression, with the usual one first. */
export const EXTENSIONS: Record<TextCompression, string[]> = {
  gzip: [".gz", ".gzip"],
  zstd: [".zst", ".zstd"],
};

export function isTextCompression(name: string | undefined): name is TextCompression {
  return name === "gzip" || name === "zstd";
}

/** The compression that a path's extension stands for, in upper or lower case. */
export function compressionOfPath(path: string): TextCompression | undefined {
  const lower = shown(path).toLowerCase();
  return (["gzip", "zstd"] as const).find((name) =>
    EXTENSIONS[name].some((extension) => lower.endsWith(extension))
  );
}

/** A path without the extension of its compression: `a.csv` for `a.csv.gz`. */
export function withoutCompression(path: string): string {
  return compressionOfPath(path) ? shown(path).replace(/\.\w+$/, "") : path;
}

/** The compression that a file's first bytes show. */
export function compressionOf(head: Uint8Array): TextCompression | undefined {
  if (startsWith(head, "\x1f\x8b")) return "gzip";
  return isZstdFrame(head) || isSkippableFrame(head) ? "zstd" : undefined;
}

export function isZstdFrame(head: Uint8Array): boolean {
  return startsWith(head, "\x28\xb5\x2f\xfd");
}

/** A skippable Zstandard frame holds no data. pzstd begins its files with one. */
export function isSkippableFrame(head: Uint8Array): boolean {
  return head[0] >> 4 === 5 && startsWith(head.subarray(1), "\x2a\x4d\x18");
}
