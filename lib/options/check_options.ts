import { closest, distance } from "fastest-levenshtein";
import { absolute } from "../storage/paths.ts";
import { either, refuse } from "../storage/refuse.ts";
import type { AnyOptions } from "./any_options.ts";
import {
  type Kind,
  namesIn,
  type OptionName,
  OPTIONS,
  PROJECTIONS,
  type Signature,
  specOf,
} from "./options.ts";
import { parseSize } from "./sizes.ts";
import { weightsFile, weightsRule } from "./weights_spec.ts";

/** How an option is spelt to whoever gave it. */
export type Naming = (name: string) => string;

const CONTROLS = ["signal", "onProgress", "onWarning"];

const isText = (value: unknown): value is string => typeof value === "string" && value !== "";
const isAmount = (value: unknown): value is number =>
  typeof value === "number" && value >= 0 && value < Infinity;
const listOf = (is: (value: unknown) => boolean) => (value: unknown): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(is);

/** For each kind of value: its test, and what to tell someone whose value fails it. */
const KINDS: Record<Extract<Kind, string>, [(value: unknown) => boolean, string]> = {
  path: [isText, "a path"],
  paths: [(value) => isText(value) || listOf(isText)(value), "a path, or a list of paths"],
  text: [isText, "a name"],
  names: [listOf((name) => typeof name === "string"), "a list of names"],
  marks: [listOf((mark) => typeof mark === "string"), 'a list of texts, such as ["?", "-999"]'],
  entries: [
    (value) => isText(value) || listOf((entry) => isText(entry) || Number.isInteger(entry))(value),
    "positions, names or ids, such as 0-3,7",
  ],
  amount: [isAmount, "a number of 0 or more, such as 0.1"],
  amounts: [listOf(isAmount), "a list of numbers of 0 or more"],
  count: [(value) => Number.isInteger(value) && value as number > 0, "a whole number of 1 or more"],
  size: [
    (value) => (isText(value) || isAmount(value)) && parseSize(value) >= 1024,
    "a size such as 64MB or 2GB, and at least 1KiB",
  ],
  share: [
    (value) =>
      isText(value)
        ? /^\d+$|^(100|\d?\d(\.\d+)?)%$/.test(value)
        : isAmount(value) && Number.isInteger(value),
    "a whole number, or a share such as 10%",
  ],
  weights: [
    (value) => isText(value) || Array.isArray(value) || ArrayBuffer.isView(value),
    "weights such as oscar:1,0.1",
  ],
  switch: [(value) => typeof value === "boolean", "true or false"],
};

/** Advice for a word that is not among the known ones. */
export function suggest(word: string, known: string[]): string {
  const guess = closest(word, known);
  return distance(word.toLowerCase(), guess.toLowerCase()) <= Math.max(2, guess.length / 3)
    ? `Did you mean ${guess}?`
    : `Give one of ${known.join(", ")}.`;
}

/** Refuses options that are unknown, missing, at odds with each other, or of the wrong kind. */
export function checkOptions(options: object, signature: Signature, naming: Naming = String): void {
  const known = namesIn(signature), values = options as Record<string, unknown>;
  for (const [name, value] of Object.entries(values ?? {})) {
    if (value === undefined || CONTROLS.includes(name)) continue;
    if (!known.includes(name as OptionName)) {
      refuse(
        `There is no option ${naming(name)} here. ${suggest(naming(name), known.map(naming))}`,
      );
    }
    const { kind } = specOf(signature, name as OptionName);
    const [holds, wanted] = typeof kind === "string" ? KINDS[kind] : [
      (choice: unknown) => kind.includes(choice as string),
      either(kind.map((choice) => `"${choice}"`)),
    ];
    if (!holds(value)) {
      refuse(
        `${naming(name)} is ${
          typeof value === "number" ? value : JSON.stringify(value)
        }; give ${wanted}.`,
      );
    }
    if (kind === "weights" && !weightsFile(value as string)) weightsRule(value as string);
  }
  for (const group of signature.required) {
    const given = group.filter((name) => values?.[name] !== undefined);
    const hint = group[0] === "weights" ? `: ${OPTIONS.weights.help}` : "";
    if (given.length === 0) refuse(`Give ${either(group.map(naming))}${hint}.`);
    if (given.length > 1) refuse(`Give only one of ${given.map(naming).join(" and ")}.`);
  }
}

/** Refuses options that do not go with what a pruning ranks. */
function checkPruning(values: Record<string, unknown>, naming: Naming): void {
  const { groups = "rows", over = "all" } = values;
  if (values.together && (values.protect || over !== "all")) {
    const other = values.protect ? naming("protect") : `${naming("over")} ${over}`;
    refuse(
      `${naming("together")} does not go with ${other}, which is for each tensor. Leave one out.`,
    );
  }
  const strays = groups === "values" ? ["drop", "kept", "protect", "id"] : ["over"];
  const stray = ["weights", ...strays].find((name) => values[name]);
  if (!stray) return;
  const owner = stray === "weights" ? "prune" : `${naming("groups")} ${groups}`;
  refuse(`${naming(stray)} does not go with ${owner}. Leave it out.`);
}

/** Refuses the options of OWL vectors beside groups, and those of groups without them. */
function checkOwlGroups(values: Record<string, unknown>, naming: Naming): void {
  const grouped = values.groups !== undefined, groups = naming("groups");
  const stray = (grouped ? ["over", "radiusColumn"] : ["drop", "kept", "id"]).find((name) =>
    values[name]
  );
  if (!stray) return;
  refuse(
    grouped
      ? `${
        naming(stray)
      } does not go with ${groups}, which puts the whole matrix in one ball. Leave one out.`
      : `${
        naming(stray)
      } is for whole rows or columns. Add ${groups} rows or columns, or leave it out.`,
  );
}

/** Refuses options that belong to another norm or to pruning, and an OWL norm without weights. */
export function checkNorm(norm: unknown, options: object, naming: Naming): void {
  const values = options as Record<string, unknown>;
  if (values.id !== undefined && values.groups === "columns") {
    refuse(`${naming("id")} identifies rows, and the groups are columns. Leave it out.`);
  }
  if (norm === "prune") return checkPruning(values, naming);
  if (values.groups === "values") {
    refuse(`Only prune takes ${naming("groups")} values. Give rows or columns.`);
  }
  if (values.together) refuse(`Only prune takes ${naming("together")}. Leave it out.`);
  if (norm === "owl") checkOwlGroups(values, naming);
  const strays = norm === "owl" ? [] : ["weights", "over", "radiusColumn"];
  const stray = strays.find((name) => values[name] !== undefined);
  if (stray) refuse(`${naming(stray)} does not go with the ${norm} norm. Leave it out.`);
  if (norm === "owl" && values.weights === undefined) {
    refuse(`Give ${naming("weights")} for the owl norm.`);
  }
  if (values.radiusColumn !== undefined && (values.over ?? "rows") !== "rows") {
    refuse(
      `${naming("radiusColumn")} gives a radius for each row, so leave out ${naming("over")}.`,
    );
  }
}

/** Checks the options of `projectFile`, without looking at any file. */
export function checkProjection(all: { command?: unknown }, naming: Naming = String): void {
  const { command, ...options } = all ?? {}, commands = Object.keys(PROJECTIONS);
  if (!commands.includes(command as string)) {
    refuse(`There is no command ${JSON.stringify(command)}. ${suggest(String(command), commands)}`);
  }
  checkOptions(options, PROJECTIONS[command as keyof typeof PROJECTIONS], naming);
  checkNorm((options as { norm?: string }).norm ?? command, options, naming);
  const { output, kept, keep, protect } = options as AnyOptions & { output: string };
  if (command === "prune" && keep === undefined && protect === undefined) {
    refuse(`Give ${naming("keep")}, or ${naming("protect")} to name all that stays.`);
  }
  if (kept !== undefined && absolute(kept) === absolute(output)) {
    refuse(`${naming("kept")} and ${naming("output")} are the same. Give each its own.`);
  }
}
