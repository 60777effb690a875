import { type Data, DataType, Dictionary, type Field, type Int, Int32, Schema } from "apache-arrow";
import { byBytes, cellKeys } from "./cell_keys.ts";
import { mapFields, withType, withValues } from "./columns.ts";
import { emptyColumn, flatten, gather, rowsFrom } from "./gather.ts";

/** How many values a dictionary's indices can count. */
export function capacityOf({ indices }: { indices: Int }): number {
  return 2 ** (indices.bitWidth - Number(indices.isSigned));
}

/** Whether a type is a dictionary that real data may outgrow. */
export function isNarrow(type: DataType): type is Dictionary {
  return DataType.isDictionary(type) && type.indices.bitWidth < 32;
}

/** The column with 32-bit indices in place of any narrower ones. */
export function widened(column: Field): Field {
  return mapFields(column, (field) => {
    const { type } = field;
    if (!isNarrow(type)) return field;
    return withType(field, new Dictionary(type.dictionary, new Int32(), type.id, type.isOrdered));
  });
}

/** What to say of a column that had to be `widened`. */
export function widenedWarning(name: string): string {
  return `Column "${name}" has more categories than its indices can count, so they become Int32.`;
}

/** The schema with an id for each dictionary. Columns that share a type need not share its values. */
export function withOwnIds({ fields, metadata }: Schema): Schema {
  let id = 0;
  function numbered(field: Field): Field {
    const { type } = field;
    if (!DataType.isDictionary(type)) return field;
    return withType(field, new Dictionary(type.dictionary, type.indices, id++, type.isOrdered));
  }
  return new Schema(fields.map((field) => mapFields(field, numbered)), metadata);
}

/**
 * One dictionary that serves batches which each brought their own. It begins as the first of them,
 * so that the order of categories and those that are unused stay.
 */
export class MergedDictionary {
  /** Its number of values. */
  size = 0;
  readonly #parts: Data[] = [];
  readonly #places = new Map<string | null, number>();
  #last?: { dictionary: unknown; places: number[] };
  readonly #prepare: (values: Data) => Data;

  /** `prepare` is applied to the values of each dictionary that comes. */
  constructor(prepare = (values: Data) => values) {
    this.#prepare = prepare;
  }

  /** Takes in a column's dictionary, and gives the place of each of its values. */
  add({ dictionary }: Data): number[] {
    if (this.#last?.dictionary !== dictionary) {
      this.#last = { dictionary, places: this.#merge(this.#prepare(flatten(dictionary!))) };
    }
    return this.#last!.places;
  }

  /** The column's indices in the merged dictionary; or nothing, if `type` cannot count that far. */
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

  /** The merged values. `type` is theirs if none has come. */
  values(type: DataType): Data {
    if (this.#parts.length === 0) return emptyColumn(type);
    const whole = this.#parts.map((data) => ({ data, rows: rowsFrom(0, data.length) }));
    return gather(this.#parts[0].type, whole);
  }

  #merge(values: Data): number[] {
    const keyOf = cellKeys(values, byBytes);
    const rows: number[] = [];
    const places = rowsFrom(0, values.length).map((row) => {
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
