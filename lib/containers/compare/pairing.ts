// Which columns of an output answer to which of its input.
import type { DataType, Field, Schema } from "apache-arrow";
import { DataError } from "../../core/errors.ts";
import { countMarks } from "../../core/distortion.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { jsonPairOf } from "../../formats/arrow/extensions.ts";
import type { Traits } from "../../formats/format.ts";
import { holdsTensors } from "../tensors/tensors.ts";
import type { Pairing } from "./compare_rows.ts";
import { itemType } from "../../table/choose_matrix.ts";
import { matchByName } from "../../table/same_columns.ts";

/** Where the matrix's columns that stay are, once the others have left the table. */
function placesAfterDrop({ dataset: { matrix } }: Plan, marks: Uint8Array): number[] {
  let gone = 0;
  return matrix.flatMap((place, i) => marks[i] ? place - gone : (gone++, []));
}

/** The output's columns that hold the input's matrix, which CSV spreads out and .npy gathers. */
export function matrixIn(
  { fields }: Schema,
  { dimensions, words, unnamed }: Traits,
  input: Plan,
  marks?: Uint8Array,
): number[] {
  if (words) return [1];
  // JSON without rows has no columns either.
  if (fields.length === 0) return [];
  const places = Map.groupBy(fields.keys(), (i) => fields[i].name),
    cols = marks ? countMarks(marks) : input.cols;
  const columns = input.columns.filter((_, i) => !marks || input.columns.length === 1 || marks[i]);
  const spread = input.columns.length === 1 && !places.has(columns[0]);
  if (dimensions || (spread && input.dataset.traits.unnamed)) return [...fields.keys()];
  if (marks && unnamed && input.dataset.traits.unnamed && input.columns.length > 1) {
    return placesAfterDrop(input, marks);
  }
  return (spread ? Array.from({ length: cols }, (_, i) => `${columns[0]}_${i}`) : columns).map(
    (name) => {
      const place = places.get(name)?.shift();
      if (place === undefined) {
        throw new DataError(
          "SCHEMA_MISMATCH",
          `It has no column "${name}", so it is not an output of this input.`,
        );
      }
      return place;
    },
  );
}

/** The columns outside a data set's matrix. */
function othersOf({ dataset: { schema, matrix } }: Plan): { places: number[]; fields: Field[] } {
  const inMatrix = new Set(matrix);
  const places = [...schema.fields.keys()].filter((i) => !inMatrix.has(i));
  return { places, fields: places.map((i) => schema.fields[i]) };
}

export function pairingOf(input: Plan, output: Plan, stored: string[]): Pairing {
  const bare = holdsTensors(output.dataset.members[0].file.format);
  const ours = bare ? { places: [], fields: [] } : othersOf(input);
  const theirs = othersOf(output);
  const theirNames = new Set(theirs.fields.map(({ name }) => name));
  const after = output.dataset.members[0].traits;
  // Made-up names say nothing, and change when columns are dropped.
  const byPlace = (after.words || (after.unnamed && input.dataset.traits.unnamed)) &&
    ours.fields.length === theirs.fields.length;
  // A field that no row has is not in a JSON file at all.
  const absent = ours.fields.filter(({ name }) =>
    after.jsonRow && !byPlace && !theirNames.has(name)
  );
  theirs.fields.push(...absent);
  const order = byPlace
    ? [...ours.fields.keys()]
    : matchByName({ label: "The input", ...ours }, { label: "the output", ...theirs });
  const { dataset, columns, cols } = output;
  return {
    others: ours.fields.map((field, i) => {
      const json = after.jsonRow && jsonPairOf(field, theirs.fields[order[i]]);
      return { name: field.name, input: ours.places[i], output: theirs.places[order[i]], json };
    }),
    layout: { columns: dataset.matrix, names: columns, cols, nulls: "zero" },
    text: after.untyped ?? false,
    nullable: !after.untyped && !after.dimensions,
    stored,
  };
}

/** The columns that are compared as Parquet stores them, since no Arrow type holds all their values. */
export function storedInBoth(input: Plan, output: Plan): string[] {
  const [before, after] = [input, output].map(({ dataset }) =>
    dataset.members[0]?.traits.int96 ?? []
  );
  return before.filter((name) => after.includes(name));
}

/** The types of the values in a data set's matrix. */
export function matrixTypes({ dataset: { schema, matrix } }: Plan): DataType[] {
  return matrix.map((i) => itemType(schema.fields[i]));
}
