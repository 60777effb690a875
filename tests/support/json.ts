import { readBatches } from "../../mod.ts";
import { projectFile } from "./verified.ts";

type At = (name: string) => string;

/** Writes a file, clips its matrix to ±2 and verifies that. Returns the output's text and the warnings. */
export async function clipJson(
  at: At,
  [input, output = `out_${input}`]: string[],
  content: string | Uint8Array,
  options: Record<string, unknown> = {},
) {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  Deno.writeFileSync(at(input), bytes);
  const { warnings } = await projectFile({
    ...{ command: "owl", weights: "linf", radius: 2, threads: 1, force: true },
    ...{ input: at(input), output: at(output), ...options },
  });
  return [Deno.readTextFileSync(at(output)), warnings.join("\n").replaceAll(at(""), "")];
}

/** Each column that `readBatches` finds in a text or a file, as its name and type. */
export async function columnsIn(source: Uint8Array | string) {
  const [{ schema }] = await Array.fromAsync(readBatches(source));
  return schema.fields.map(({ name, type, metadata }) =>
    `${name} ${metadata.get("ARROW:extension:name") ?? type}`
  );
}

export const lines = (...rows: string[]) => rows.map((row) => `${row}\n`).join("");
export const array = (...rows: string[]) => `[\n${rows.join(",\n")}\n]\n`;
