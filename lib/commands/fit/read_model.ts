// Reads a table of coefficients of any version.
import type { Schema } from "apache-arrow";
import { DataError } from "../../core/errors.ts";
import type { Controls } from "../../engine/controls.ts";
import { type Dense, zeros } from "../../fit/linear_algebra.ts";
import { FAMILIES, type FamilyName, hasClasses } from "../../fit/losses/families/families.ts";
import { isNumeric } from "../../formats/arrow/values.ts";
import type { Traits } from "../../formats/format.ts";
import { about, unsupported } from "../../storage/faults.ts";
import { textsOf } from "../../table/levels.ts";
import { RECORD_KEY } from "../../table/output_schema.ts";
import { sortedClasses } from "./classes.ts";
import { INTERCEPT, LABEL_COLUMNS, type Labels, MODEL_VERSIONS } from "./model_table.ts";
import { readTable } from "./read_table.ts";
import { DESIGN_KINDS, type DesignKind } from "./sparse/coding.ts";

/** What `predict` takes from a table's record. */
interface ModelRecord {
  intercept: boolean;
  /** The columns whose levels are features. */
  encoded?: string[];
  /** The column of tasks, and the target that they share. */
  task?: string;
  target?: string;
  /** The marks that were missing values in the fitted data. They change no prediction. */
  missing?: string[];
}

/** The part of a model that predicts one target, or one task. */
export interface Submodel {
  name: string;
  /** Its classes, in order. Of a binomial model's two, the second is the event. */
  classes?: string[];
  /** A row for each multinomial class, and otherwise one row. */
  coefficients: Dense;
  intercepts: Float64Array;
}

export interface StoredModel {
  family: FamilyName;
  features: string[];
  submodels: Submodel[];
  /** A model of a sparse design says so, and how many columns its file had. What it does not list is 0. */
  design?: DesignKind;
  width?: number;
  /** The column of tasks and the target that they share, if the model says so. */
  task?: string;
  target?: string;
  /** A text file has no record, and may have a `'` before a name. */
  record?: ModelRecord;
  isText: boolean;
}

/** One coefficient of a table, in either layout. */
interface Entry extends Labels {
  feature: string;
  value: number;
  /** Entries with the same key belong to one submodel. */
  key: string;
}

/** A name from a text file, without the `'` that kept a spreadsheet from running it. */
export function unescaped(name: string, isText: boolean): string {
  return isText ? name.replace(/^'(?=[=+\-@\t\r])/, "") : name;
}

function notAModel(reason: string): DataError {
  return new DataError(
    "INVALID_COLUMNS",
    `It is no table of coefficients: ${reason}. Give the output of fit first, and then the data.`,
  );
}

function parseRecord(text: string | undefined): ModelRecord | undefined {
  if (text === undefined) return undefined;
  let record;
  try {
    record = JSON.parse(text);
  } catch {
    throw unsupported("Its record of how it was made is damaged. Fit it again.");
  }
  if (record?.version > MODEL_VERSIONS.sparse) {
    throw unsupported("A later normball made it. Upgrade.");
  }
  return record?.command === "fit" ? record : undefined;
}

/** The places of the columns that hold coefficients. */
function coefficientColumns({ fields, names }: Schema, { untyped }: Traits): number[] {
  let places = [...fields.keys()].slice(1);
  if (names[0] === "family") {
    const absent = ["target", "feature", "coefficient"].find((name) => !names.includes(name));
    if (absent) throw notAModel(`it has no column "${absent}"`);
    const known: unknown[] = [...LABEL_COLUMNS, "coefficient"];
    const unknown = fields.find(({ name }) => !known.includes(name));
    if (unknown) {
      throw unsupported(
        `A model has no column "${unknown.name}". Remove it, or upgrade if a later normball wrote it.`,
      );
    }
    places = [names.indexOf("coefficient")];
  } else if (names[0] !== "feature") {
    throw notAModel('its first column is neither "feature" nor "family"');
  }
  if (places.length === 0 || !places.every((i) => untyped || isNumeric(fields[i].type))) {
    throw notAModel("its coefficients are not numbers");
  }
  return places;
}

/** The one family of a table's entries, which must all have the labels that it needs. */
function familyOf(entries: Entry[]): FamilyName {
  const [first] = entries;
  const family = first.family as FamilyName;
  if (!Object.hasOwn(FAMILIES, family)) {
    throw unsupported(`The family "${family}" is unknown. If a later normball wrote it, upgrade.`);
  }
  const needed: (keyof Labels)[] = ["target"];
  if (hasClasses(family)) needed.push("class");
  if (family === "binomial") needed.push("baseline");
  if (first.task_column) needed.push("task");
  for (const entry of entries) {
    if (entry.family !== family) throw notAModel("its rows are of several families");
    const absent = needed.find((name) => entry[name] === undefined);
    if (absent) throw notAModel(`"${entry.feature}" has no ${absent}`);
  }
  return family;
}

/** What a table's entries say of a sparse design. */
function designOf(entries: Entry[]): Pick<StoredModel, "design" | "width"> {
  const [{ design, width }] = entries;
  if (entries.some((entry) => entry.design !== design)) {
    throw notAModel("its rows are of several designs");
  }
  const known = DESIGN_KINDS.find((kind) => kind === design);
  if (design !== undefined && !known) {
    throw unsupported(`The design "${design}" is unknown. If a later normball wrote it, upgrade.`);
  }
  return { design: known, width: width === undefined ? undefined : Number(width) };
}

/** The classes of one submodel's entries. */
function classesOf(entries: Entry[], family: FamilyName): string[] | undefined {
  if (!hasClasses(family)) return undefined;
  const named = (label: "class" | "baseline"): Set<string> =>
    new Set(entries.map((entry) => entry[label]!));
  const isBinomial = family === "binomial";
  const classes = isBinomial
    ? [...named("baseline"), ...named("class")]
    : sortedClasses(named("class"));
  if (new Set(classes).size >= 2 && (!isBinomial || classes.length === 2)) return classes;
  throw notAModel(
    `"${entries[0].target}" needs ${isBinomial ? "exactly" : "at least"} two classes`,
  );
}

/**
 * Arranges a table's entries by submodel, class and feature. The table may have been sorted or have
 * lost its zeros since it was written. Features that share a name are told apart by their order.
 */
function assemble(
  entries: Entry[],
  hasIntercept: boolean,
): Pick<StoredModel, "family" | "features" | "submodels"> {
  if (entries.every(({ feature, design }) => !design && hasIntercept && feature === INTERCEPT)) {
    throw notAModel("it lists no feature");
  }
  const family = familyOf(entries);
  const features: string[] = [];
  const positionsByName = new Map<string, number[]>();
  const occurrences = new Map<string, number>();
  /** The position of an entry's feature, or -1 for an intercept. */
  function positionOf({ key, class: className, feature }: Entry): number {
    const id = JSON.stringify([key, className, feature]);
    const occurrence = occurrences.get(id) ?? 0;
    occurrences.set(id, occurrence + 1);
    const positions = positionsByName.getOrInsertComputed(feature, () => {
      return hasIntercept && feature === INTERCEPT ? [-1] : [];
    });
    return positions[occurrence] ??= features.push(feature) - 1;
  }
  const placed = entries.map((entry) => {
    if (!Number.isFinite(entry.value)) throw notAModel(`"${entry.feature}" has no finite value`);
    return { ...entry, position: positionOf(entry) };
  });

  const submodels = Array.from(Map.groupBy(placed, ({ key }) => key).values(), (own) => {
    const classes = classesOf(own, family);
    const rows = family === "multinomial" ? classes!.length : 1;
    const coefficients = zeros(rows, features.length);
    const intercepts = new Float64Array(rows);
    for (const { class: className, position, value } of own) {
      const row = family === "multinomial" ? classes!.indexOf(className!) : 0;
      if (position < 0) intercepts[row] = value;
      else coefficients.data[row * features.length + position] = value;
    }
    return { name: own[0].task ?? own[0].target!, classes, coefficients, intercepts };
  });
  return { family, features, submodels };
}

export async function readModel(input: string, { signal }: Controls): Promise<StoredModel> {
  let record: ModelRecord | undefined;
  const table = await readTable({ input, header: true, signal }, (schema, traits) => {
    record = parseRecord(schema.metadata.get(RECORD_KEY));
    return coefficientColumns(schema, traits);
  });
  const { plan: { columns, dataset: { schema, traits } }, matrix, batches } = table;
  const isText = traits.untyped ?? false;
  const textsAt = (place: number): (string | null)[] =>
    place < 0 ? [] : batches.flatMap((batch) => textsOf(batch.columns[place]));
  const names = textsAt(schema.names.indexOf("feature")).map((name) => name ?? "");

  function entriesByColumn(): Entry[] {
    return columns.flatMap((column, i) => {
      const labels = { family: "gaussian", target: unescaped(column, isText), key: String(i) };
      return names.map((feature, row) => {
        return { ...labels, feature, value: matrix.data[row * matrix.cols + i] };
      });
    });
  }
  function entriesByRow(): Entry[] {
    const texts = LABEL_COLUMNS.map((name) => textsAt(schema.names.indexOf(name)));
    return names.map((feature, row) => {
      const labels: Labels = {};
      for (const [i, name] of LABEL_COLUMNS.entries()) {
        const text = texts[i][row];
        if (typeof text === "string") labels[name] = unescaped(text, isText);
      }
      const key = JSON.stringify([labels.target, labels.task]);
      return { ...labels, feature, key, value: matrix.data[row] };
    });
  }

  const entries = schema.names[0] === "family" ? entriesByRow() : entriesByColumn();
  try {
    const model = assemble(
      entries,
      record?.intercept !== false || entries[0]?.design !== undefined,
    );
    const [{ task_column: task, target }] = entries;
    const shared = task ? { task, target } : { task: record?.task, target: record?.target };
    return { ...model, ...designOf(entries), ...shared, record, isText };
  } catch (error) {
    throw about(input, error);
  }
}
