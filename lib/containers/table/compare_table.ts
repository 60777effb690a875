import type { Run } from "../../engine/run.ts";
import { checkMatrix, type CompareSettings, openOutput } from "../compare/check_matrix.ts";
import { matrixIn, storedInBoth } from "../compare/pairing.ts";
import type { Container, ContainerComparer } from "../container.ts";
import { holdsTensors } from "../tensors/tensors.ts";

/** Compares one matrix, and the columns beside it, with an output that is read as a table. */
export function tableComparer(
  input: Run,
  output: Container,
  settings: CompareSettings,
): ContainerComparer {
  const { plan } = input;
  const { members, traits, schema, matrix } = plan.dataset;
  const stored = storedInBoth(plan, output.run.plan);
  return {
    run: input.withReadSettings({
      storedFor({ fileIndex }) {
        const { fields } = members[fileIndex].schema;
        return { typed: [...fields.keys()].filter((i) => !stored.includes(fields[i].name)) };
      },
    }),
    others: holdsTensors(output.contents.format) ? 0 : schema.fields.length - matrix.length,
    async checkMatrix(run, _, edit, certify) {
      // Our own text leaves no doubt about its header or its decimal mark.
      const text = { header: !traits.unnamed, decimal: "." } as const;
      await using written = await openOutput(settings, settings.path, text, (schema, traits) => ({
        matrix: matrixIn(schema, traits, plan, settings.drop ? edit!.columns : undefined),
        beside: [...schema.fields.keys()].filter((i) =>
          schema.fields[i].name === settings.radiusColumn
        ),
      }));
      return await checkMatrix(run, { plan: written.plan, stored }, settings, edit, certify);
    },
  };
}
