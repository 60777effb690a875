// The first line of word2vec's and fastText's text, `ROWS COLS`.

/** Matches the line of counts at the start of a text, and captures its two numbers. */
export const COUNT_LINE = /^\s*(\d+)[ \t]+([1-9]\d*)[ \t]*(?:\r*\n|\r|$)/;

/**
 * Whether the first bytes of a file are those of word vectors. A table of two columns of whole numbers
 * begins the same way, so unless the file is `named` as vectors, the second line decides.
 */
export function beginsWithCounts(head: Uint8Array, named: boolean): boolean {
  // The line of counts is ASCII, so dropping byte-order marks and NULs also covers UTF-16.
  const text = String.fromCharCode(...head).replace(/^[\xef\xbb\xbf\xfe\xff]+|\0/g, "");
  const counts = COUNT_LINE.exec(text);
  if (!counts) return false;
  const [line, rest] = text.slice(counts[0].length).replace(/^\s*[\r\n]/, "").split(/[\r\n]/);
  const fields = line.replace(/[ \t]+$/, "").split(/[ \t]+/);
  if (named || fields.filter(Boolean).length > 2) return true;
  // Vectors of one number, or a line that goes on beyond what we see.
  const isWord = /[^\d.e+-]/i.test(fields[0]) && !/^(NA|NaN)$/i.test(fields[0]);
  return isWord && (counts[2] === "1" || rest === undefined);
}
