// Levels that are fitted as they stand, but may not be what the user meant.
import { isMissingWord } from "../../formats/csv/missing_marks.ts";
import { plainSpelling } from "../../table/levels.ts";

/** Whether a level is one of the usual marks for a missing value. */
function looksMissing(level: string): boolean {
  return isMissingWord(level) || /^(\?+|\.+|-+|n\/a)$/.test(level);
}

export function* levelWarnings(column: string, levels: string[]): Generator<string> {
  const alike = Map.groupBy(levels, (level) => plainSpelling(level).toLowerCase());
  const twins = alike.values().find((group) => group.length > 1);
  if (twins) {
    const [first, second] = twins;
    const difference = first.toLowerCase() === second.toLowerCase() ? "case" : "spelling";
    yield `Column "${column}" has the levels "${first}" and "${second}", which differ only in ` +
      `${difference} and are fitted apart. Spell them alike if they are one.`;
  }
  const mark = levels.find(looksMissing);
  if (mark) {
    yield `Column "${column}" has the level "${mark}". If that marks a missing value, make it ` +
      "null, or in a text file name it with --missing.";
  }
}
