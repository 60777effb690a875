import type { Schema } from "apache-arrow";
import { VERSION } from "../../version.ts";
import { widenedWarning, widenIndices } from "../arrow/dictionaries.ts";
import { BytePile } from "../../storage/byte_pile.ts";
import { utf8 } from "../../storage/bytes.ts";
import type { Batch, Joiner, Piece, WriteOptions, Writer } from "../format.ts";
import { declare, inputDeclarations } from "./declaration.ts";
import { GroupEncoder } from "./encode_group.ts";
import { footerOf, groupOf, MAGIC, metasOf } from "./footer.ts";
import { ARROW_SCHEMA, hintFor } from "./hint.ts";
import { ELEMENT, FILE, GROUP, META, movedTo } from "./metadata.ts";
import { BINARY, decode, encode, I32, LIST, STRUCT, Struct, structList } from "./thrift.ts";
import { conversionWarnings } from "./types/from_arrow.ts";

/** A piece's index lists its row groups: each one's Thrift in base64, and columns to widen. */
type Index = { group: string; crowded: number[] }[];

/** Makes one row group; or, where chunks are copied, one for each of the input's. */
function encodeGroups(
  schema: Schema,
  batches: Iterable<Batch>,
  options: WriteOptions,
): Piece<Index> {
  const kept = inputDeclarations(schema, options);
  const warnings = schema.fields.filter((_, i) => !kept[i]).flatMap(conversionWarnings);
  const piece: Piece<Index> = { bytes: [], index: [], warnings };
  const pile = new BytePile();
  function close(group: GroupEncoder): void {
    const { rows, bytes, metas, crowded } = group.finish();
    for (const part of bytes) piece.bytes.push(part);
    for (const column of crowded) warnings.push(widenedWarning(schema.fields[column].name));
    piece.index.push({ group: encode(groupOf(metas, rows)).toBase64(), crowded });
  }

  let open: GroupEncoder | undefined;
  for (const batch of batches) {
    if (batch.rows === 0) continue;
    if (!open || batch.copied?.size || (batch.copied && open.copies)) {
      if (open) close(open);
      open = new GroupEncoder(schema, batch, kept, options, pile);
    }
    open.add(batch);
  }
  if (open) close(open);
  return piece;
}

function join(schema: Schema, options: WriteOptions): Joiner<Index> {
  const columns = declare(schema, options);
  const leaves = columns.flatMap((column) => column.leaves);
  const groups: Uint8Array[] = [];
  const toWiden = new Set<number>();
  let position = MAGIC.length;
  let rows = 0;
  function place(group: Struct): void {
    const metas = metasOf(group).map((meta, i) => {
      const { element, path } = leaves[i];
      const start = position;
      position += meta.number(META.size);
      return movedTo(meta, start).with(
        [META.type, I32, element.number(ELEMENT.type)],
        [META.path, LIST, { type: BINARY, items: path.map(utf8) }],
      );
    });
    rows += group.number(GROUP.rows);
    groups.push(encode(groupOf(metas, group.number(GROUP.rows))));
  }
  return {
    head: () => [MAGIC],
    add(index) {
      for (const { group, crowded } of index) {
        place(decode(Uint8Array.fromBase64(group)).struct);
        for (const column of crowded) toWiden.add(column);
      }
    },
    tail() {
      const keyValues = new Map(schema.metadata);
      if (!options.traits.declared || options.traits.hinted) {
        const hints = columns.map(({ hint }, i) => toWiden.has(i) ? widenIndices(hint) : hint);
        keyValues.set(ARROW_SCHEMA, hintFor(hints, schema.metadata));
      }
      const typeOrder = new Struct([[1, STRUCT, new Struct()]]);
      const rest = new Struct([
        [FILE.createdBy, BINARY, utf8(`normball version ${VERSION}`)],
        structList(FILE.orders, leaves.map(() => typeOrder)),
      ]);
      return [footerOf(columns.map((column) => column.elements), groups, rows, keyValues, rest)];
    },
  };
}

/** Writes Parquet. Each piece holds whole row groups, and the joiner writes the one footer for them all. */
export const parquetWriter: Writer<Index> = { wantsLargePieces: true, encode: encodeGroups, join };
