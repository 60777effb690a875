// Lists that are written with commas, and in which `@file` stands for a file's lines.

/** The items between a text's commas. A comma in an item is written \, */
export function splitList(text: string): string[] {
  return text.split(/(?<!\\),/).map((item) => item.replaceAll("\\,", ","));
}

export function entriesOf(list: string | (string | number)[] = []): string[] {
  return typeof list === "string" ? splitList(list) : list.map(String);
}

/** The path in an `@file` entry. */
export function fileOf(entry: string): string | undefined {
  return entry.length > 1 && entry.startsWith("@") ? entry.slice(1) : undefined;
}
