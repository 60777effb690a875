import { Int64, makeData } from "apache-arrow";
import { batchesIn, type Placed } from "../../engine/read/batches.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { isList } from "../../formats/arrow/columns.ts";
import { holdsJson } from "../../formats/arrow/extensions.ts";
import type { Batch } from "../../formats/format.ts";
import { Mismatch } from "./mismatch.ts";
import { firstDifference, firstJsonDifference } from "./same_cells.ts";
import { shown } from "../../storage/paths.ts";

/** A format that holds one matrix has the index in a list, and .vec has it last, as floats. */
function withIndexFirst(batch: Batch): Batch {
  const list = batch.columns.at(-1)!;
  if (!isList(list.type)) return batch;
  const [{ values, length }] = list.children;
  const data = BigInt64Array.from(values.subarray(0, length), BigInt);
  const index = makeData({ type: new Int64(), data });
  return { rows: length, columns: [index, ...batch.columns.slice(0, -1)] };
}

/** Holds a table of what stayed to what should have, some rows at a time. */
export class KeptCheck {
  readonly #path: string;
  readonly #text: boolean;
  readonly #isJson: boolean;
  readonly #holdsJson: boolean[];
  readonly #batches: AsyncIterator<Placed>;
  #held?: Batch;
  #rows = 0;

  constructor(path: string, { dataset }: Plan) {
    this.#path = path;
    this.#text = dataset.traits.untyped ?? false;
    this.#isJson = dataset.traits.jsonRow !== undefined;
    this.#holdsJson = dataset.schema.fields.map(holdsJson);
    this.#batches = batchesIn(dataset.partitions, {});
  }

  async add({ rows, columns }: Batch): Promise<void> {
    for (let done = 0; done < rows;) {
      const theirs = await this.#take(rows - done);
      if (!theirs) throw new Mismatch(`${shown(this.#path)} lists too few.`);
      for (const [i, column] of theirs.columns.slice(0, columns.length).entries()) {
        const ours = columns[i].slice(done, theirs.rows);
        const row = this.#isJson
          ? firstJsonDifference(ours, column, [this.#holdsJson[i], this.#holdsJson[i]])
          : firstDifference(ours, column, this.#text);
        if (row >= 0) {
          throw new Mismatch(`${shown(this.#path)} is wrong in its row ${this.#rows + row + 1}.`);
        }
      }
      done += theirs.rows;
      this.#rows += theirs.rows;
    }
  }

  async finish(): Promise<void> {
    if (await this.#take(1)) throw new Mismatch(`${shown(this.#path)} lists too many.`);
  }

  /** The next rows, up to so many. */
  async #take(most: number): Promise<Batch | undefined> {
    while (!this.#held?.rows) {
      const { done, value } = await this.#batches.next();
      if (done) return undefined;
      this.#held = withIndexFirst(value.batch);
    }
    const { rows, columns } = this.#held;
    const count = Math.min(most, rows);
    this.#held = {
      rows: rows - count,
      columns: columns.map((each) => each.slice(count, rows - count)),
    };
    return { rows: count, columns: columns.map((each) => each.slice(0, count)) };
  }
}
