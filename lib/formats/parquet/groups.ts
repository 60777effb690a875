import type { Bytes } from "../../storage/bytes.ts";
import { CHUNK, FILE, GROUP, META, metasOf, PAGE, startOf } from "./metadata.ts";
import { pagesIn } from "./pages.ts";
import { I64, STRUCT, Struct, structList } from "./thrift.ts";

/** Before 1.2.9, parquet-mr left the header of a dictionary page out of a chunk's size. */
const SHORT_SIZES = /^parquet-mr($| version 1\.([01]\.|2\.[0-8]\b))/;

function withTrueSize(bytes: Bytes, meta: Struct): Struct {
  const start = startOf(meta);
  let values = 0;
  for (const { header, end } of pagesIn(bytes, start, bytes.size)) {
    values += header.struct(PAGE.v1, new Struct()).number(1, 0);
    if (values >= meta.number(META.values)) return meta.with([META.size, I64, end - start]);
  }
  return meta;
}

/** A file's row groups, with the true sizes of their chunks. */
export function groupsOf(bytes: Bytes, footer: Struct): Struct[] {
  const groups = footer.structs(FILE.groups);
  if (!SHORT_SIZES.test(footer.text(FILE.createdBy))) return groups;
  return groups.map((group) => {
    if (group.number(GROUP.rows) === 0) return group;
    const chunks = metasOf(group).map((meta) =>
      new Struct([[CHUNK.meta, STRUCT, withTrueSize(bytes, meta)]])
    );
    return group.with(structList(GROUP.chunks, chunks));
  });
}
