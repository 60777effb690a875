import { type Data, DataType, type Schema } from "apache-arrow";
import { utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { isList } from "../arrow/columns.ts";
import { evenListRange, valueType } from "../arrow/values.ts";
import { type CellWriter, cellWriter, isText } from "../csv/cells.ts";
import { LineBuffer } from "../csv/lines.ts";
import { SPACE } from "../csv/scanner.ts";
import { rowCountJoiner, type WriteOptions, type Writer } from "../format.ts";
import { recycling } from "../recycling.ts";

const REMEDY = "Write Parquet, Arrow or CSV.";

/** The index of the column of words. Throws unless the table is that and the matrix. */
function wordsIn({ fields }: Schema, { matrix }: WriteOptions): number {
  const inMatrix = new Set(matrix);
  const [words, extra] = [...fields.keys()].filter((i) => !inMatrix.has(i));
  const holds = "A .vec file holds a matrix and one column of words";
  if (matrix.length === 0) throw unsupported(`${holds}, and there is no matrix. ${REMEDY}`);
  if (words === undefined) throw unsupported(`${holds}, and there are no words. ${REMEDY}`);
  const { name, type } = fields[words];
  if (extra !== undefined) {
    throw unsupported(`${holds}, but there are "${name}" and "${fields[extra].name}". ${REMEDY}`);
  }
  if (isText(valueType(type)) || DataType.isInt(valueType(type))) return words;
  throw unsupported(`${holds}, but column "${name}" is of type ${type}. ${REMEDY}`);
}

function checked(word: string): string {
  if (!/[ \n]/.test(word)) return word;
  const problem = `A .vec file cannot hold the word ${JSON.stringify(word.slice(0, 40))}`;
  throw unsupported(`${problem}, since a space or a line break ends a word there. ${REMEDY}`);
}

/** Writes a column's numbers in a row, each after a space. */
function numbersOf(data: Data, lines: LineBuffer, width: number): CellWriter {
  const list = isList(data.type);
  const put = cellWriter(list ? data.children[0] : data, lines, "NaN", checked);
  const putSpaced: CellWriter = (index) => {
    lines.addByte(SPACE);
    put(index);
  };
  if (!list) return putSpaced;
  return (row) => {
    if (!data.getValid(row)) return lines.add(" NaN".repeat(width));
    const [from, to] = evenListRange(data, row, width);
    for (let i = from; i < to; i++) putSpaced(i);
  };
}

/** Writes the text form of word2vec and fastText. A piece's index is its number of rows. */
export const vecWriter: Writer<number> = {
  rewritesHead: true,
  resizesHead: true,
  encode(schema, batches, options) {
    const words = wordsIn(schema, options);
    const lines = new LineBuffer();
    let count = 0;
    for (const { rows, columns } of recycling(batches)) {
      const parts = [
        cellWriter(columns[words], lines, "", checked),
        ...options.matrix.map((i) => numbersOf(columns[i], lines, options.width)),
      ];
      for (let row = 0; row < rows; row++) {
        for (const put of parts) put(row);
        lines.endLine();
      }
      count += rows;
    }
    return { bytes: lines.finish(), index: count };
  },
  join(schema, options) {
    wordsIn(schema, options);
    const { matrix, width } = options;
    const cols = isList(schema.fields[matrix[0]].type) ? width : matrix.length;
    return rowCountJoiner((rows) => utf8(`${rows} ${cols}\n`));
  },
};
