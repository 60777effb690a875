// Writes the JSON Schema of job files, from the one definition of the options.
import { JOBS_VERSION } from "../lib/jobs/job_file.ts";
import {
  type Kind,
  namesIn,
  type OptionName,
  OPTIONS,
  type OptionSpec,
  PROJECTIONS,
  type Signature,
  specOf,
} from "../lib/options/options.ts";

const text = { type: "string", minLength: 1 }, amount = { type: "number", minimum: 0 };
const listOf = (items: object): object => ({ type: "array", items, minItems: 1 });
const TYPES: Record<Extract<Kind, string>, object> = {
  path: text,
  paths: { anyOf: [text, listOf(text)] },
  text,
  names: listOf({ type: "string" }),
  marks: listOf({ type: "string" }),
  entries: { anyOf: [text, listOf({ anyOf: [text, { type: "integer", minimum: 0 }] })] },
  amount,
  amounts: listOf(amount),
  count: { type: "integer", minimum: 1 },
  size: { anyOf: [text, amount] },
  share: { anyOf: [{ type: "integer", minimum: 0 }, { type: "string", pattern: "^[0-9.]+%?$" }] },
  weights: { anyOf: [text, listOf(amount)] },
  switch: { type: "boolean" },
};

function property({ kind, help }: OptionSpec): object {
  return {
    description: help.replace(/(;|, or) - for standard \w+/, ""),
    ...typeof kind === "string" ? TYPES[kind] : { enum: kind },
  };
}

/** An option with every choice that some command has for it. */
function widest(name: OptionName): OptionSpec {
  const kinds = Object.values(PROJECTIONS).map((signature) => specOf(signature, name).kind);
  const spec: OptionSpec = OPTIONS[name];
  return typeof spec.kind === "string" ? spec : { ...spec, kind: [...new Set(kinds.flat())] };
}

/** The schema. */
export function jobSchema(): object {
  const commands = Object.entries<Signature>(PROJECTIONS);
  const names = [...new Set(commands.flatMap(([, signature]) => namesIn(signature)))].filter((
    name,
  ) => name !== "force");
  const job = {
    type: "object",
    required: ["name", "command"],
    properties: {
      name: { description: "what logs and --only call the job", ...text },
      command: { enum: commands.map(([command]) => command) },
      ...Object.fromEntries(names.map((name) => [name, property(widest(name))])),
    },
    additionalProperties: false,
    allOf: commands.map(([command, signature]) => ({
      if: { properties: { command: { const: command } } },
      then: {
        propertyNames: {
          enum: ["name", "command", ...namesIn(signature).filter((name) => name !== "force")],
        },
        properties: Object.fromEntries(
          namesIn(signature).filter((name) => name === "groups" || name in (signature.own ?? {}))
            .map((name) => [name, property(specOf(signature, name))]),
        ),
        allOf: signature.required.map((group) => ({
          oneOf: group.map((name) => ({ required: [name] })),
        })),
      },
    })),
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "normball jobs",
    type: "object",
    required: ["jobs"],
    properties: {
      $schema: text,
      version: { const: JOBS_VERSION },
      jobs: { type: "array", items: job },
    },
    additionalProperties: false,
  };
}

if (import.meta.main) {
  await Deno.writeTextFile("jobs.schema.json", `${JSON.stringify(jobSchema(), null, 2)}\n`);
}
