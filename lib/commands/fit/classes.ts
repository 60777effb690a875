// Targets whose values are classes.
import { DataError } from "../../core/errors.ts";
import type { Rows } from "../../fit/designs/moments.ts";
import type { FamilyName } from "../../fit/losses/families/families.ts";
import { type Feature, featureName } from "../../table/features.ts";
import { refuseColumns } from "./choose_roles.ts";
import { MAX_LEVELS } from "./passes/distinct_values.ts";
import { listSome } from "./list_some.ts";

/** A class of a target, and the number of fitted rows that are of it. */
export interface ClassCount {
  name: string;
  rows: number;
}

/** Whether a class is a whole number in its usual spelling. */
export function isWholeNumber(name: string): boolean {
  return Number.isSafeInteger(Number(name)) && String(Number(name)) === name;
}

/** Classes in their order: by value if all are whole numbers, and otherwise as text. */
export function sortedClasses(names: Iterable<string>): string[] {
  const all = [...names];
  return all.every(isWholeNumber) ? all.sort((a, b) => Number(a) - Number(b)) : all.sort();
}

/** The family of targets for which none was given. */
export function defaultFamily(targets: Feature[]): FamilyName {
  const classes = targets.find(({ labels }) => labels);
  const numbers = targets.find(({ labels }) => !labels);
  if (classes && numbers) {
    refuseColumns(
      `The target "${featureName(classes)}" holds classes, and "${
        featureName(numbers)
      }" numbers. ` +
        "Fit them apart, or pass --family binomial if each has two values.",
    );
  }
  if (!classes) return "gaussian";
  return targets.every(({ labels }) => labels!.length <= 2) ? "binomial" : "multinomial";
}

export function tooManyClasses(target: string): DataError {
  return new DataError(
    "INVALID_COLUMNS",
    `The target "${target}" has more than ${MAX_LEVELS} classes. Group its rare classes first, ` +
      "or if it is a quantity, write it as plain numbers and fit it with --family gaussian.",
  );
}

function checkClasses(target: Feature, names: string[], family: FamilyName): void {
  const name = featureName(target);
  function refuse(problem: string): never {
    throw new DataError("OUT_OF_RANGE", `The target "${name}" ${problem}`);
  }
  const fraction = target.labels ? undefined : names.find((each) => !isWholeNumber(each));
  if (fraction) {
    refuse(
      `has the value ${fraction}, and classes are text, booleans or whole numbers. Recode it, ` +
        "or pass --family gaussian.",
    );
  }
  if (names.length > MAX_LEVELS) throw tooManyClasses(name);
  if (names.length < 2) refuse(`is "${names[0]}" in every row. Give rows of two classes.`);
  if (family === "binomial" && names.length > 2) {
    refuse(
      `has ${names.length} classes (${listSome(names)}), and the binomial family takes two. ` +
        "Pass --family multinomial.",
    );
  }
}

/**
 * Replaces a target's values in some rows by class numbers from 0, and returns the classes. A label
 * that only skipped rows have is no class, since nothing can be learned about it.
 */
export function numberClasses(
  target: Feature,
  parts: Rows[],
  column: number,
  family: FamilyName,
): ClassCount[] {
  const counts = new Map<number, number>();
  for (const { data, cols } of parts) {
    for (let at = column; at < data.length; at += cols) {
      counts.set(data[at], (counts.get(data[at]) ?? 0) + 1);
    }
  }
  const values = [...counts.keys()].sort((a, b) => a - b);
  const names = values.map((value) => target.labels?.[value] ?? String(value));
  checkClasses(target, names, family);
  const numbers = new Map(values.map((value, i) => [value, i]));
  for (const { data, cols } of parts) {
    for (let at = column; at < data.length; at += cols) data[at] = numbers.get(data[at])!;
  }
  return values.map((value, i) => ({ name: names[i], rows: counts.get(value)! }));
}
