// Parses a vector in one cell, as Python, NumPy, PyTorch, JSON, PostgreSQL and R print it.

/** What NumPy prints in place of the middle of a long vector. */
export const ELLIPSIS = "...";

const OPENING = /^\s*([[{(]|[\w.]+\()/;
/** As in `array([1., 2.], dtype=float32)`. */
const CALL = /^[\w.]+\(\s*(\[[^]*\])\s*(,\s*\w+=[^]*)?\)$/;
/** PostgreSQL's bounds, as in `[0:1]={1,2}`, and the name of R's `c(1, 2)`. */
const PREFIX = /^(\[-?\d+:-?\d+\]=(?=\{)|c(?=\())/;
/** As in `np.float32(0.1)`, `tensor(0.1)` and `Decimal('0.1')`. */
const SCALAR = /[\w.]+\('?([^(),']*)'?(,[^()]*)?\)/g;
const CLOSERS: Record<string, string> = { "[": "]", "{": "}", "(": ")" };

/** The text between a vector's brackets, and the opening one. */
function bodyOf(cell: string): { open: string; body: string } | undefined {
  if (!OPENING.test(cell)) return undefined;
  const trimmed = cell.trim();
  let body = CALL.exec(trimmed)?.[1] ?? trimmed.replace(PREFIX, "");
  const open = body[0];
  // pandas cuts a long cell off when it prints a table.
  if (open === "[" && body.endsWith(ELLIPSIS)) {
    return { open, body: body.slice(1).replace(/[^\s,]*$/, ELLIPSIS) };
  }
  if (CLOSERS[open] !== body.at(-1)) return undefined;
  // A matrix of one row is a vector too.
  do body = body.slice(1, -1).trim(); while (body[0] === open && body.at(-1) === CLOSERS[open]);
  // Accountants put a loss in parentheses, as in (5) or (1,250.50).
  if (open === "(" && /^[^,]*$|^\d{1,3}(,\d{3})+(\.\d*)?$/.test(body)) return undefined;
  return { open, body };
}

/** Splits a cell that looks like a vector into up to `most` items, which may not be numbers. */
export function itemsOf(cell: string, most?: number): string[] | undefined {
  let body = bodyOf(cell)?.body;
  if (body === undefined) return undefined;
  if (body.includes("(")) body = body.replace(SCALAR, "$1");
  if (body === "") return [];
  if (!body.includes(",")) return body.split(/\s+/, most);
  const items = body.replace(/,$/, "").split(",", most).map((item) => item.trim());
  // Old NumPy prints `[1. 2. ..., 8. 9.]`.
  if (items.some((item) => item.includes(ELLIPSIS))) return [items[0].split(/\s/)[0], ELLIPSIS];
  return items.some((item) => /\s/.test(item)) ? undefined : items;
}

/** The opening bracket, the separator and the closing bracket of a vector, such as `[, ]`. */
export function spellingOf(cell: string): string {
  const { open, body } = bodyOf(cell)!;
  const separator = /,\s/.test(body) ? ", " : body.includes(",") || !/\s/.test(body) ? "," : " ";
  return open + separator + CLOSERS[open];
}

/** Whether a cell begins with two fractions in brackets, or with three without. */
export function beginsLikeVector(cell: string): boolean {
  return /^[\w.]*[[{(][[{(\s'"]*[+-]?\d*\.\d[\de+-]*['"]?[\s,;]+['"]?[+-]?\.?\d/i.test(cell) ||
    /^([+-]?\d+\.\d[\de+-]*[\s,;|]+){2}[+-]?\d+\.\d/i.test(cell);
}

/** Whether the cells of a row are pieces of a vector, which their delimiter has cut. */
export function cutsVector(cells: string[]): boolean {
  const opened = cells.findIndex((cell) => /[[{][\s\d.e+-]*$/i.test(cell));
  const closed = cells.findIndex((cell, i) => i > opened && !/^[\s\d.e+-]+$/i.test(cell));
  return opened >= 0 && closed > opened && /^[\s\d.e+-]*[\]}]/i.test(cells[closed]) &&
    /\d/.test(cells.slice(opened, closed + 1).join());
}
