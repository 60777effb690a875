import type { Schema } from "apache-arrow";
import { isList } from "../arrow/columns.ts";
import { RECORD_KEY, type WriteOptions, type Writer } from "../format.ts";
import { npyWriter } from "../npy/writer.ts";
import { RECORD_TOO_LONG, withRecord } from "./comment.ts";

/** The list column's name, unless a program that unpacks the archive could take it for a path. */
function arrayNameOf({ fields }: Schema, { matrix }: WriteOptions): string {
  const { name, type } = fields[matrix[0]];
  return isList(type) && /^[^/\\:\p{Cc}]{1,200}$/u.test(name) ? name : "values";
}

function leftOut({ fields }: Schema, { matrix }: WriteOptions): string[] {
  const inMatrix = new Set(matrix);
  const names = fields.filter((_, i) => !inMatrix.has(i)).map(({ name }) => `"${name}"`).join(", ");
  return names ? [`An .npz file holds only the matrix, so it lacks the columns ${names}.`] : [];
}

function commentOf({ metadata }: Schema): Uint8Array | undefined {
  return withRecord(new Uint8Array(), metadata.get(RECORD_KEY));
}

/** Writes a matrix as the one array of an archive. Its pieces are those of a .npy file. */
export const npzWriter: Writer<number> = {
  rewritesHead: true,
  encode(schema, batches, options) {
    const warnings = leftOut(schema, options);
    if (!commentOf(schema)) warnings.push(RECORD_TOO_LONG);
    return { ...npyWriter.encode(schema, batches, options), warnings };
  },
  join: npyWriter.join,
  async enclose(content, schema, options, write) {
    // Only the thread that joins the pieces needs the ZIP library.
    const zip = new (await import("./zip_output.ts")).ZipOutput(write);
    await zip.add(`${arrayNameOf(schema, options)}.npy`, content, options.compression === "gzip");
    await zip.close(commentOf(schema));
  },
};
