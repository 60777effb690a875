// Compares cells by the JSON that they stand for. A JSON file's types are inferred from its values,
// so they may differ from those of the file that it was made from.
import type { Data } from "apache-arrow";
import { concat } from "../../storage/bytes.ts";
import { LineBuffer } from "../csv/lines.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, PADDING, Scanner } from "./scanner.ts";
import { isInexact } from "./tally.ts";
import { valueWriter } from "./values.ts";

/** The next value in one spelling: keys sorted, null members left out, and numbers by their value. */
function canonical(scanner: Scanner): string {
  const kind = scanner.kind(), from = scanner.at;
  const parts: string[] = [];
  if (kind === "string") return JSON.stringify(scanner.readString());
  if (kind === "array") {
    for (let more = scanner.enter(); more; more = scanner.next(CLOSE_ARRAY)) {
      parts.push(canonical(scanner));
    }
    return `[${parts}]`;
  }
  if (kind === "object") {
    for (let more = scanner.enter(); more; more = scanner.next(CLOSE_OBJECT)) {
      const key = canonical(scanner);
      scanner.skipColon();
      const value = canonical(scanner);
      if (value !== "null") parts.push(`${key}:${value}`);
    }
    return `{${parts.sort()}}`;
  }
  scanner.skipValue();
  const text = scanner.text(from, scanner.at);
  if (kind !== "number" || isInexact(text)) return text;
  return JSON.stringify(Number(text));
}

/** For each cell, a string that is equal for equal JSON. `isJson` says that the cells' text is JSON. */
export function jsonKeys(data: Data, isJson: boolean): string[] {
  const lines = new LineBuffer();
  const write = valueWriter(data, isJson, { lines, name: "", spaced: false, warnings: new Set() });
  for (let row = 0; row < data.length; row++) {
    write(row);
    lines.endLine();
  }
  const bytes = concat([...lines.finish(), new Uint8Array(PADDING)]);
  const scanner = new Scanner(bytes, bytes.length - PADDING);
  return Array.from({ length: data.length }, () => canonical(scanner));
}
