import { type Data, DataType, type Field, MetadataVersion, Schema } from "apache-arrow";
import { Footer } from "apache-arrow/fb/footer";
import { FileBlock } from "apache-arrow/ipc/metadata/file";
import { BytePile } from "../../storage/byte_pile.ts";
import { concat, lengthOf, utf8, words } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { zstd } from "../codecs.ts";
import type { Batch, Joiner, Piece, WriteOptions, Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { fieldsIn, mapChildren } from "./columns.ts";
import { MergedDictionary, widenedWarning, widenIndices, withUniqueIds } from "./dictionaries.ts";
import { PARQUET_TYPE } from "./extensions.ts";
import { batchMessage, dictionaryTypes, END_OF_STREAM, schemaMessage } from "./messages.ts";
import type { MessageOptions } from "./messages.ts";
import { DECODERS } from "./reader.ts";
import { buildWithSchema } from "./schemas.ts";
import { batchMessages, decodeStream } from "./stream.ts";

/** A piece's index gives the lengths of the metadata and of the body of each message. */
type Index = [number, number][];

function messageOptions({ compression }: WriteOptions): MessageOptions {
  return compression === "zstd" ? { compress: zstd } : {};
}

function pieceOf(messages: Iterable<Uint8Array[]>): Piece<Index> {
  const pile = new BytePile();
  const index: Index = [];
  for (const [metadata, ...body] of messages) {
    pile.add([metadata, ...body]);
    index.push([metadata.length, lengthOf(body)]);
  }
  return { bytes: pile.take(), index };
}

function footerOf(schema: Schema, batches: FileBlock[], dictionaries: FileBlock[]): Uint8Array {
  return buildWithSchema(schema, (builder, offset) => {
    const vectors = [batches, dictionaries].map((blocks) => {
      Footer.startRecordBatchesVector(builder, blocks.length);
      for (const block of blocks.toReversed()) FileBlock.encode(builder, block);
      return builder.endVector();
    });
    Footer.startFooter(builder);
    Footer.addSchema(builder, offset);
    Footer.addVersion(builder, MetadataVersion.V5);
    Footer.addRecordBatches(builder, vectors[0]);
    Footer.addDictionaries(builder, vectors[1]);
    return Footer.endFooter(builder);
  });
}

/** Rewrites the indices of batches so that all use one merged dictionary for each id. */
class DictionaryUnifier {
  readonly merged = new Map<number, MergedDictionary>();

  /** Replaces a column's dictionaries by plain indices into the merged ones, at any depth. */
  apply(data: Data, type: DataType, name: string): Data {
    if (!DataType.isDictionary(type)) {
      return mapChildren(data, (child, i) => this.apply(child, type.children[i].type, name));
    }
    const prepare = (values: Data): Data => this.apply(values, type.dictionary, name);
    const dictionary = this.merged.getOrInsertComputed(
      type.id,
      () => new MergedDictionary(prepare),
    );
    const indices = dictionary.indices(data, type.indices);
    if (indices) return indices;
    throw unsupported(
      `Column "${name}" has more categories than its ${type.indices} indices can count, and an ` +
        "Arrow file has one dictionary for all. Write .arrows or Parquet, or give wider indices.",
    );
  }
}

/**
 * The file format allows each dictionary once, anywhere in the file. So batches are renumbered
 * into one merged dictionary, which is written after them.
 */
function fileJoiner(given: Schema, crowded: number[], options: MessageOptions): Joiner<Index> {
  const fields = given.fields.map((field, i) => crowded.includes(i) ? widenIndices(field) : field);
  const schema = new Schema(fields, given.metadata);
  const head = [utf8("ARROW1\0\0"), schemaMessage(schema)];
  const ofPieces = crowded.length > 0 ? schemaMessage(given) : head[1];
  const types = dictionaryTypes(fields);
  const unifier = new DictionaryUnifier();
  const batchBlocks: FileBlock[] = [];
  const dictionaryBlocks: FileBlock[] = [];
  let position = lengthOf(head);

  function place(index: Index, blocks: FileBlock[]): void {
    for (const [metadata, body] of index) {
      blocks.push(new FileBlock(metadata, body, position));
      position += metadata + body;
    }
  }
  const renumber = (column: Data, i: number): Data =>
    unifier.apply(column, fields[i].type, fields[i].name);
  function recode(piece: Piece<Index>): Piece<Index> {
    const { batches } = decodeStream(concat([ofPieces, ...piece.bytes]), DECODERS);
    return pieceOf(
      batches.map(({ rows, columns }) => batchMessage(rows, columns.map(renumber), options)),
    );
  }
  return {
    head: () => head,
    add: (index) => place(index, batchBlocks),
    recode: types.size > 0 ? recode : undefined,
    tail() {
      const messages = [...types].map(([id, type]) => {
        const values = (unifier.merged.get(id) ?? new MergedDictionary()).values(type);
        return batchMessage(values.length, [values], { ...options, dictionary: id });
      });
      const dictionaries = pieceOf(messages);
      place(dictionaries.index, dictionaryBlocks);
      const footer = footerOf(schema, batchBlocks, dictionaryBlocks);
      return [...dictionaries.bytes, END_OF_STREAM, footer, words(footer.length), utf8("ARROW1")];
    },
  };
}

function lostTypes(column: Field): string[] {
  return fieldsIn(column).flatMap(({ type, metadata }) => {
    const lost = metadata.get(PARQUET_TYPE);
    if (!lost) return [];
    return `Column "${column.name}": Arrow has no type for ${lost}, so its values are written as ${type}.`;
  });
}

function hasNullKey({ type, children }: Data): boolean {
  if (DataType.isMap(type) && children[0].children[0].nullCount > 0) return true;
  return children.some(hasNullKey);
}

/** Refuses a map with a null key, which some Parquet writers allow and Arrow does not. */
function* withCheckedKeys({ fields }: Schema, batches: Iterable<Batch>): Generator<Batch> {
  for (const batch of batches) {
    const column = batch.columns.findIndex(hasNullKey);
    if (column >= 0) {
      const problem = `Column "${fields[column].name}" has a map with a null key`;
      throw unsupported(`${problem}, which Arrow cannot hold. Write Parquet instead.`);
    }
    yield batch;
  }
}

/** Writes both Arrow IPC formats. apache-arrow's writers cannot append what another thread encoded. */
export const arrowWriter: Writer<Index> = {
  encode(schema, batches, options) {
    const { fields } = schema;
    const checked = withCheckedKeys(schema, recycling(batches));
    const messages = batchMessages(withUniqueIds(schema), checked, messageOptions(options));
    const crowded = (options.crowded ?? []).map((i) => widenedWarning(fields[i].name));
    return { ...pieceOf(messages), warnings: [...fields.flatMap(lostTypes), ...crowded] };
  },
  join(given, options) {
    const schema = withUniqueIds(given);
    if (options.format === "arrow") {
      return fileJoiner(schema, options.crowded ?? [], messageOptions(options));
    }
    return { head: () => [schemaMessage(schema)], add() {}, tail: () => [END_OF_STREAM] };
  },
};
