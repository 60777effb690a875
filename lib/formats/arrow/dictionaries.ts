import { type Data, DataType, Dictionary, type Field, type Int, Int32, Schema } from "apache-arrow";
import { byBytes, cellKeys } from "./cell_keys.ts";
import { mapFields, withDictionary, withType, withValues } from "./columns.ts";
import { concatColumns, emptyColumn, flatten, gather, rowRange } from "./gather.ts";

/** How many values a dictionary's indices can count. */
export function capacityOf({ indices }: { indices: Int }): number {
  return 2 ** (indices.bitWidth - Number(indices.isSigned));
}

/** Whether a type is a dictionary with 8- or 16-bit indices, which real data may outgrow. */
export function isNarrow(type: DataType): type is Dictionary {
  return DataType.isDictionary(type) && type.indices.bitWidth < 32;
}

/** The column with 32-bit indices in place of any narrower ones. */
export function widenIndices(column: Field): Field {
  return mapFields(column, (field) => {
    const { type } = field;
    if (!isNarrow(type)) return field;
    return withType(field, withDictionary(type, type.dictionary, new Int32()));
  });
}

/** The warning for a column that needed `widenIndices`. */
export function widenedWarning(name: string): string {
  return `Column "${name}" has more categories than its indices can count, so they become Int32.`;
}

/** Gives each dictionary its own id, since columns that share a type need not share values. */
export function withUniqueIds({ fields, metadata }: Schema): Schema {
  let id = 0;
  function numbered(field: Field): Field {
    const { type } = field;
    if (!DataType.isDictionary(type)) return field;
    return withType(field, new Dictionary(type.dictionary, type.indices, id++, type.isOrdered));
  }
  return new Schema(fields.map((field) => mapFields(field, numbered)), metadata);
}

/**
 * Merges the dictionaries of several batches into one. It starts as the first dictionary, so that
 * the order of categories and the unused ones are preserved.
 */
export class MergedDictionary {
  /** The number of values merged so far. */
  size = 0;
  readonly #parts: Data[] = [];
  readonly #places = new Map<string | null, number>();
  #last?: { dictionary: unknown; places: number[] };

  /** `prepare` is applied to the values of each dictionary that is added. */
  constructor(private readonly prepare = (values: Data) => values) {}

  /** Merges a column's dictionary in, and returns the merged index of each of its values. */
  add({ dictionary }: Data): number[] {
    if (this.#last?.dictionary !== dictionary) {
      this.#last = { dictionary, places: this.#merge(this.prepare(flatten(dictionary!))) };
    }
    return this.#last!.places;
  }

  /** The column's indices into the merged dictionary, or undefined if they overflow `type`. */
  indices(data: Data, type: Int): Data | undefined {
    const places = this.add(data);
    const capacity = capacityOf({ indices: type });
    const typed = type.bitWidth > 32 ? BigInt : Number;
    const moved = new type.ArrayType(data.length);
    for (let i = 0; i < data.length; i++) {
      const place = places[Number(data.values[i])] ?? 0;
      if (place >= capacity && data.getValid(i)) return undefined;
      moved[i] = typed(place) as never;
    }
    return withValues(data, type, moved);
  }

  /** The merged values. If none were added, the result is an empty column of `type`. */
  values(type: DataType): Data {
    if (this.#parts.length === 0) return emptyColumn(type);
    return concatColumns(this.#parts[0].type, this.#parts);
  }

  #merge(values: Data): number[] {
    const keyOf = cellKeys(values, byBytes);
    const rows: number[] = [];
    const places = rowRange(0, values.length).map((row) => {
      const key = keyOf(row);
      if (!this.#places.has(key)) {
        this.#places.set(key, this.size++);
        rows.push(row);
      }
      return this.#places.get(key)!;
    });
    if (rows.length > 0) this.#parts.push(gather(values.type, [{ data: values, rows }]));
    return places;
  }
}
