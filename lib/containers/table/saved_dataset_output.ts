// The JSON files that make a folder output one that Hugging Face's `load_from_disk` loads.
import { basename, dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Schema } from "apache-arrow";
import type { Dataset } from "../../engine/plan/dataset.ts";
import type { Description } from "../../engine/plan/find_files.ts";
import type { Output } from "../../engine/write/output_files.ts";
import { digestOf } from "../../engine/execute/plain_data.ts";
import { refuse } from "../../storage/refuse.ts";
import type { WritingOptions } from "../write/write_options.ts";
import type { Destination } from "../../storage/destination.ts";
import { joinPath } from "../../storage/paths.ts";
import { DICT, INFO, STATE } from "../search/saved_datasets.ts";
import { featuresAfter } from "../../table/dataset_features.ts";

/** The place of a file that a description tells of. A split without files goes by the first. */
function memberFor({ members }: Dataset, { name }: Description): number {
  return Math.max(0, members.findIndex((member) => dirname(member.name) === dirname(name)));
}

function infoAfter(text: string, before: Schema, after: Schema): { features?: unknown } {
  const info = JSON.parse(text);
  return info.features ? { ...info, features: featuresAfter(info.features, before, after) } : info;
}

/**
 * `datasets` finds the cached results of `map` by the fingerprint, so other rows need another. It
 * also refuses a format for a column that has gone.
 */
function stateAfter(text: string, { names }: Schema, fingerprint: string): object {
  const state = JSON.parse(text);
  const formatted = state._format_columns?.filter?.((name: string) => names.includes(name));
  return { ...state, _fingerprint: fingerprint, _format_columns: formatted ?? null };
}

/** The descriptions that an output gets. It refuses now those that could not be written. */
export function planDescriptions(
  { descriptions = [], members }: Dataset,
  destination: Destination,
  { format }: WritingOptions,
  warn: (message: string) => void,
): Description[] {
  if (!destination.isFolder || descriptions.length === 0) return [];
  if (format) {
    const sorted = members.every(({ name }, i) => i === 0 || members[i - 1].name < name);
    warn(
      "With --format the output is a plain folder, which load_from_disk does not load" +
        (sorted ? "" : `, and whose files are not read in the order of ${STATE}`) +
        ". Leave out --format to keep a saved data set.",
    );
    return [];
  }
  for (const { name } of descriptions) {
    destination.claim(name);
    const state = join(dirname(name), STATE);
    if (basename(name) !== DICT || !destination.place.look(state)) continue;
    refuse(
      `${joinPath(destination.path, state)} is of another data set, which would be loaded in ` +
        "place of the splits. Move it, or choose another output.",
    );
  }
  return descriptions;
}

/** Writes them for `outputs`, which mirror the data set's files. `madeBy` tells this run from others. */
export async function writeDescriptions(
  descriptions: Description[],
  dataset: Dataset,
  outputs: Output[],
  destination: Destination,
  madeBy: object,
): Promise<void> {
  if (descriptions.length === 0) return;
  const origin = digestOf([JSON.stringify(madeBy), dataset.members.map(({ file }) => file.stamp)]);
  for (const description of descriptions.filter(({ name }) => !destination.isDone(name))) {
    const { name, text } = description;
    const place = memberFor(dataset, description);
    const { schema } = outputs[place];
    const content = basename(name) === STATE
      ? stateAfter(text, schema, digestOf([origin, name, text]).slice(0, 16))
      : basename(name) === INFO
      ? infoAfter(text, dataset.members[place].schema, schema)
      : JSON.parse(text);
    await destination.writeWhole(name, `${JSON.stringify(content, null, 2)}\n`);
  }
}

/** What is wrong with the features of an output that is a saved data set, if anything is. */
export function changedFeatures(input: Dataset, output: Dataset): string | undefined {
  const written = new Map(output.descriptions?.map((each) => [each.name, each]));
  for (const before of input.descriptions ?? []) {
    const after = written.get(before.name);
    if (!after || basename(before.name) !== INFO) continue;
    const expected = infoAfter(
      before.text,
      input.members[memberFor(input, before)].schema,
      output.members[memberFor(output, after)].schema,
    );
    // The round trip leaves out what JSON cannot hold, as writing did.
    const { features } = JSON.parse(JSON.stringify(expected));
    if (!isDeepStrictEqual(JSON.parse(after.text).features, features)) {
      return `The features in ${after.name} are not those of the output's columns.`;
    }
  }
}
