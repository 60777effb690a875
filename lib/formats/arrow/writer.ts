import { type Data, DataType, type Dictionary, MetadataVersion, type Schema } from "apache-arrow";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import { concat, lengthOf, utf8, words } from "../../storage/bytes.ts";
import { zstd } from "../codecs.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Joiner, Piece, WriteOptions, Writer } from "../format.ts";
import { mapLeaves } from "./columns.ts";
import { MergedDictionary } from "./dictionaries.ts";
import {
  batchMessage,
  dictionaryTypes,
  END_OF_STREAM,
  type MessageOptions,
  schemaMessage,
  withAllNames,
} from "./messages.ts";
import { DECODERS } from "./reader.ts";
import { batchMessages, decodeStream } from "./stream.ts";

/** The lengths of the metadata and the body of each message. */
type Index = [number, number][];

function messageOptions({ compression }: WriteOptions): MessageOptions {
  return compression === "zstd" ? { compress: zstd } : {};
}

function pieceOf(messages: Uint8Array[][]): Piece<Index> {
  return {
    bytes: [concat(messages.flat())],
    index: messages.map(([metadata, ...body]) => [metadata.length, lengthOf(body)]),
  };
}

/**
 * The file format allows each dictionary once, anywhere in the file. So batches are renumbered
 * into one merged dictionary, which is written after them.
 */
function fileJoiner(schema: Schema, options: MessageOptions): Joiner<Index> {
  const head = [utf8("ARROW1\0\0"), schemaMessage(schema)], types = dictionaryTypes(schema.fields);
  if ([...types.values()].some((type) => dictionaryTypes(type.children ?? []).size > 0)) {
    throw unsupported("It has a dictionary within a dictionary. Write an Arrow stream (.arrows).");
  }
  const merged = new Map([...types.keys()].map((id) => [id, new MergedDictionary()]));
  const batchBlocks: FileBlock[] = [], dictionaryBlocks: FileBlock[] = [];
  let position = lengthOf(head);

  function place({ bytes, index }: Piece<Index>, blocks: FileBlock[]): Uint8Array[] {
    for (const [metadata, body] of index) {
      blocks.push(new FileBlock(metadata, body, position));
      position += metadata + body;
    }
    return bytes;
  }
  const renumber = (column: Data): Data =>
    mapLeaves(column, (leaf) => {
      const { type } = leaf;
      return DataType.isDictionary(type)
        ? merged.get(type.id)!.indices(leaf as Data<Dictionary>)
        : leaf;
    });
  return {
    head: () => head,
    add(piece) {
      if (merged.size === 0) return place(piece, batchBlocks);
      const { batches } = decodeStream(concat([head[1], ...piece.bytes]), DECODERS);
      const messages = batches.map(({ rows, columns }) =>
        batchMessage(rows, columns.map(renumber), options)
      );
      return place(pieceOf(messages), batchBlocks);
    },
    tail() {
      const messages = [...merged].map(([id, dictionary]) => {
        const values = dictionary.values(types.get(id)!);
        return batchMessage(values.length, [values], { ...options, dictionary: id });
      });
      const dictionaries = place(pieceOf(messages), dictionaryBlocks);
      const footer = Footer.encode(
        new Footer(withAllNames(schema), MetadataVersion.V5, batchBlocks, dictionaryBlocks),
      );
      return [...dictionaries, END_OF_STREAM, footer, words(footer.length), utf8("ARROW1")];
    },
  };
}

/** Writes both Arrow IPC formats. apache-arrow's writers cannot append what another thread encoded. */
export const arrowWriter: Writer<Index> = {
  encode: (schema, batches, options) =>
    pieceOf([...batchMessages(schema, batches, messageOptions(options))]),
  join(schema, options) {
    if (options.format === "arrow") return fileJoiner(schema, messageOptions(options));
    return {
      head: () => [schemaMessage(schema)],
      add: ({ bytes }) => bytes,
      tail: () => [END_OF_STREAM],
    };
  },
};
