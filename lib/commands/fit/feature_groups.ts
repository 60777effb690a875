// The group of each feature, for `fit --groups`.
import type { Data } from "apache-arrow";
import { withoutDictionary } from "../../formats/arrow/gather.ts";
import { textOf } from "../../formats/csv/cells.ts";
import { fileOf } from "../../options/entries.ts";
import { shown } from "../../storage/paths.ts";
import { refuse } from "../../storage/refuse.ts";
import { type Feature, featureName } from "../../table/features.ts";
import type { FitFileOptions } from "./fit_options.ts";
import { lookAlikes } from "./level_warnings.ts";
import { listSome } from "./list_some.ts";
import { readTable } from "./read_table.ts";

function cellsOf(given: Data): string[] {
  const column = withoutDictionary(given);
  const textAt = textOf(column.type)?.(column) ?? (() => "");
  return Array.from(
    { length: column.length },
    (_, row) => column.getValid(row) ? textAt(row).trim() : "",
  );
}

/** The group of each name in a table of two columns. In a text file, the first row may be a header. */
async function readGroups(
  path: string,
  known: Set<string>,
  options: FitFileOptions,
): Promise<Map<string, string>> {
  const { plan, batches } = await readTable({
    input: path,
    header: false,
    decimal: ".",
    signal: options.signal,
    onWarning: options.onWarning,
  }, () => []);
  const { schema: { fields }, traits } = plan.dataset;
  // A spreadsheet may save empty columns beside the table.
  const cells = fields.map((_, i) => batches.flatMap(({ columns }) => cellsOf(columns[i])))
    .filter((column) => column.some(Boolean));
  if (cells.length !== 2) {
    const found = `${shown(path)} has ${cells.length} column(s).`;
    refuse(`${found} Give two: a column of the data, and its group.`);
  }
  const [first, second] = cells;
  const isSwapped = /^groups?$/i.test(traits.untyped ? first[0] : fields[0].name);
  const [names, labels] = isSwapped ? [second, first] : [first, second];
  const hasHeader = traits.untyped && !known.has(names[0]) &&
    /^(columns?|features?|names?|variables?)$/i.test(names[0]);
  const groups = new Map<string, string>();
  for (let row = Number(hasHeader ?? false); row < names.length; row++) {
    const [name, label] = [names[row], labels[row].normalize()];
    if (label === "") {
      refuse(`${shown(path)} gives "${name}" no group. Fill it in, or remove that row.`);
    }
    if (groups.getOrInsert(name, label) !== label) {
      refuse(`${shown(path)} puts "${name}" in two groups. Groups may not overlap; choose one.`);
    }
  }
  const unknown = [...groups.keys()].filter((name) => !known.has(name));
  if (unknown.length > 0) {
    refuse(
      `${shown(path)} names ${listSome(unknown)}, which is not among the features. ` +
        "Correct the name, add it to --columns, or head the table with column,group.",
    );
  }
  const twins = lookAlikes([...new Set(groups.values())]);
  if (twins) options.onWarning?.(`${shown(path)} has the groups ${twins}`);
  return groups;
}

/**
 * With `columns`, all the levels of a column are one group. Each position of a list counts as a column,
 * as it would in a CSV. With `@FILE`, the file names columns or single features, and those that it leaves
 * out are grouped by column.
 */
export async function groupsOf(
  features: Feature[],
  options: FitFileOptions,
): Promise<string[] | undefined> {
  if (options.groups === undefined) return undefined;
  const byColumn = features.map((feature) =>
    feature.item === undefined ? feature.column : featureName(feature)
  );
  const path = fileOf(options.groups);
  if (!path) return byColumn;
  const known = new Set(features.flatMap((feature) => [feature.column, featureName(feature)]));
  const listed = await readGroups(path, known, options);
  const found = features.map((feature) =>
    listed.get(featureName(feature)) ?? listed.get(feature.column)
  );
  const unlisted = [...new Set(byColumn.filter((_, i) => found[i] === undefined))];
  const labels = new Set(listed.values());
  const clash = unlisted.find((name) => labels.has(name));
  if (clash !== undefined) {
    refuse(`${shown(path)} has a group "${clash}", but does not list that column. Give it a row.`);
  }
  if (unlisted.length > 0) {
    options.onWarning?.(
      `${shown(path)} does not list ${listSome(unlisted)}, so each is a group of its own.`,
    );
  }
  return found.map((label, i) => label ?? byColumn[i]);
}
