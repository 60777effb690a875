// A table: any number of files with the same columns, some of which are its one matrix.
import type { Schema } from "apache-arrow";
import { DataError } from "../../core/errors.ts";
import type { ColumnChooser } from "../../engine/plan/dataset.ts";
import { RECORD_KEY, type Traits } from "../../formats/format.ts";
import { refuse } from "../../storage/refuse.ts";
import { chooseColumns } from "../../table/choose_columns.ts";
import type { ContainerKind, MatrixChoice } from "../container.ts";
import { checkWorkersSeeCopies } from "../unpacked_copies.ts";
import { tableComparer } from "./compare_table.ts";
import { startTable } from "./open_table.ts";
import { tableWriter } from "./write_table.ts";

function choose(schema: Schema, traits: Traits, choice?: MatrixChoice): ReturnType<ColumnChooser> {
  if (choice?.tensors || choice?.together) {
    const flag = choice.tensors ? "--tensors" : "--together";
    refuse(
      `${flag} is for safetensors files and .npz archives, and this is a table. Choose with --columns.`,
    );
  }
  try {
    if (choice) return chooseColumns(schema, traits, choice);
  } catch (error) {
    if (!choice?.onProblem || !(error instanceof DataError)) throw error;
    choice.onProblem(error.message);
  }
  return { matrix: [] };
}

export const TABLE: ContainerKind = {
  matches: () => true,
  async open(pending, choice) {
    const run = await startTable(pending, (schema, traits) => choose(schema, traits, choice));
    const { plan } = run;
    const { members, schema, matrix } = plan.dataset;
    return {
      run,
      matrices: matrix.length > 0 ? [{ plan }] : [],
      contents: {
        format: members[0].file.format,
        files: members.length,
        bytes: members.reduce((sum, { file, packedSize }) => sum + (packedSize ?? file.size), 0),
        fields: schema.fields.map(({ name, type }) => ({ name, type: String(type) })),
        tensors: [],
      },
      record: schema.metadata.get(RECORD_KEY),
      recordedChoice: { columns: plan.columns },
      openWriter(to, settings) {
        checkWorkersSeeCopies(plan, pending.settings, to.destination);
        return tableWriter(run, to, settings);
      },
      compareWith: (output, path, settings) => {
        return tableComparer(run, output, { ...settings, path, input: pending.settings });
      },
    };
  },
};
