// Tells JSON from delimited text by a file's first bytes.

/** The start of an object, of an array of objects or strings, or of an array of arrays. */
const JSON_START = /^\s*(\{\s*"|\[\s*(\{\s*("|\}|$)|"|\]\s*$|\[\s*([["{]|[\w.+-]+\s*[,\]])))/;
/** A TSV may have JSON in its first column. */
const CELL_END = /[\]}]\t/;
/** A first line with a delimiter, in a text without brackets. */
const DELIMITED = /^[^{[\n]*[,;\t][^{[]*$/;

/**
 * Whether a text is JSON or JSON Lines. `named` says that its extension claims so. Without that, a
 * line such as `[0.1, 0.2]` is left to the CSV reader, which knows more spellings of a vector.
 */
export function isJson(head: Uint8Array, named: boolean): boolean {
  const text = new TextDecoder().decode(head);
  return named ? !DELIMITED.test(text) : JSON_START.test(text) && !CELL_END.test(text);
}
