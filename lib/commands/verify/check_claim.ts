import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { openRun } from "../../options/open_run.ts";
import { demandOneTensor, tensorChoice } from "../../containers/checkpoint/tensor_choice.ts";
import { Mismatch } from "../../containers/compare/mismatch.ts";
import { chooseColumns } from "../../table/choose_columns.ts";
import { checkCheckpoint } from "../../containers/checkpoint/compare_checkpoint.ts";
import { checkMatrix, planOf } from "./check_matrix.ts";
import type { Claim, VerifyOptions } from "../../options/claim.ts";
import { expectationOf } from "./expectation.ts";
import { matrixIn, storedInBoth } from "../../containers/compare/pairing.ts";

/** What was checked, and what was found wrong. */
export interface Checked {
  mismatch?: Mismatch;
  rows: number;
  /** The columns outside the matrix, or the tensors that were not chosen. */
  otherColumns: number;
  tensors: string[];
}

async function checkTable(
  opened: Run,
  claim: Claim,
  glance: Plan,
  options: VerifyOptions,
): Promise<void> {
  const { plan } = opened;
  const { members, traits } = plan.dataset;
  demandOneTensor(plan, "An output that is a table");
  const stored = storedInBoth(plan, glance);
  const input = opened.reading({
    storedFor({ fileIndex }) {
      const { fields } = members[fileIndex].schema;
      return { typed: [...fields.keys()].filter((i) => !stored.includes(fields[i].name)) };
    },
  });
  const expectation = await expectationOf(input, claim, options);
  const marks = claim.drop ? expectation.solution!.columns : undefined;
  // Our own text has no doubts in it.
  const output = await planOf(options.output, options, { header: !traits.unnamed, decimal: "." }, {
    choose: (schema, traits) => ({
      matrix: matrixIn(schema, traits, plan, marks),
      beside: [...schema.fields.keys()].filter((i) => schema.fields[i].name === claim.radiusColumn),
    }),
  });
  await checkMatrix(input, { output, stored }, claim, expectation, options);
}

/** How much beside the matrix comes through from an input to an output. */
function othersIn({ checkpoint, dataset }: Plan, output: Plan): number {
  if (!output.checkpoint) return dataset.schema.fields.length - dataset.matrix.length;
  if (!checkpoint) return 0;
  const all = checkpoint.files.reduce((sum, { header }) => sum + (header?.tensors.length ?? 0), 0);
  return all - checkpoint.chosen.length;
}

/** Holds an output, and the table of what stayed if there is one, to a claim. */
export async function checkClaim(
  claim: Claim,
  glance: Plan,
  options: VerifyOptions,
): Promise<Checked> {
  const { output, kept } = options;
  await using input = await openRun({ ...options, nulls: claim.nulls }, {
    choose: (schema, traits) => chooseColumns(schema, traits, claim),
    chooseTensors: tensorChoice(claim),
    avoid: kept ? [output, kept] : [output],
  });
  const { plan } = input;
  const check = plan.checkpoint && glance.checkpoint ? checkCheckpoint : checkTable;
  const facts = {
    otherColumns: othersIn(plan, glance),
    tensors: plan.checkpoint ? plan.columns : [],
  };
  try {
    await check(input, claim, glance, options);
    return { ...facts, rows: plan.checkpoint ? plan.rows : input.effort.rows };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    return { ...facts, mismatch: error, rows: input.effort.rows };
  }
}
