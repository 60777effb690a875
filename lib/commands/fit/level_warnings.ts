// Levels that are fitted as they stand, but may not be what the user meant.
import { isMissingWord } from "../../formats/csv/missing_marks.ts";
import { plainSpelling } from "../../table/levels.ts";

/** Whether a level is one of the usual marks for a missing value. */
function looksMissing(level: string): boolean {
  return isMissingWord(level) || /^(\?+|\.+|-+|n\/a)$/.test(level);
}

/** Names two labels that differ only in case, in the width of their letters, or by a final period. */
export function lookAlikes(labels: string[]): string | undefined {
  const alike = Map.groupBy(
    labels,
    (label) => plainSpelling(label).normalize("NFKC").toLowerCase().replace(/\.$/, ""),
  );
  const twins = alike.values().find((group) => group.length > 1);
  if (!twins) return undefined;
  const [first, second] = twins;
  const difference = first.toLowerCase() === second.toLowerCase() ? "case" : "spelling";
  return `"${first}" and "${second}", which differ only in ${difference} and are fitted apart. ` +
    "Spell them alike if they are one.";
}

export function* levelWarnings(column: string, levels: string[]): Generator<string> {
  const twins = lookAlikes(levels);
  if (twins) yield `Column "${column}" has the levels ${twins}`;
  const mark = levels.find(looksMissing);
  if (mark) {
    yield `Column "${column}" has the level "${mark}". If that marks a missing value, make it ` +
      "null, or in a text file name it with --missing.";
  }
}
