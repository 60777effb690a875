import type { Field } from "apache-arrow";
import type { Dataset } from "../../engine/plan/dataset.ts";
import { RECORD_KEY } from "../../table/output_schema.ts";
import { extensionsIn } from "../../table/same_columns.ts";
import { changedFeatures } from "../table/saved_dataset_output.ts";
import { type Reshaping, shapedSchema } from "../write/shape_output.ts";

/** What an output may rightly say in other words than its input. */
const REWRITTEN = [RECORD_KEY, "pandas", "geo"];

/** Formats spell one extension's JSON differently, and Parquet knows a reference system by name alone. */
function canonical(extension: string): string {
  const start = extension.indexOf(" ");
  try {
    const { crs_type: _, ...parameters } = JSON.parse(extension.slice(start));
    return extension.slice(0, start) + JSON.stringify(Object.entries(parameters).sort());
  } catch {
    return extension;
  }
}

function lostExtension(before: Field, after: Field): string | undefined {
  const kept = extensionsIn(after).map(canonical);
  return extensionsIn(before).find((extension, i) => extension && canonical(extension) !== kept[i]);
}

/**
 * What a Parquet or Arrow output has lost of its input's extension types and metadata, or kept though
 * it is now false. Metadata is compared only if the output has our record.
 */
export function changedMetadata(
  before: Dataset,
  after: Dataset,
  shape: Reshaping,
): string | undefined {
  const { schema: input, matrix } = before;
  const { schema: output, members } = after;
  const { jsonWrapper, jsonFrame } = before.traits;
  if (jsonWrapper && members[0].file.format === "json" && after.traits.jsonFrame !== jsonFrame) {
    return `The fields around the rows have changed: ${jsonWrapper}.`;
  }
  if (!["parquet", "arrow", "arrows"].includes(members[0].file.format)) return undefined;
  const expected = shapedSchema(input, matrix, shape, {});
  const byName = Map.groupBy(output.fields, ({ name }) => name);
  for (const field of expected.fields) {
    const written = byName.get(field.name)?.shift();
    const lost = written && lostExtension(field, written);
    if (lost) {
      return `Column "${field.name}" has lost its type, ${lost.split(" ")[0]}.`;
    }
  }
  if (!output.metadata.has(RECORD_KEY)) return undefined;
  for (const [key, value] of input.metadata) {
    if (REWRITTEN.includes(key)) continue;
    if (expected.metadata.has(key) && output.metadata.get(key) !== value) {
      return `The metadata "${key}" has changed.`;
    }
    if (!expected.metadata.has(key) && output.metadata.get(key) === value) {
      return `The metadata "${key}" still describes the input's types.`;
    }
  }
  return changedFeatures(before, after);
}
