import { projectFile } from "./verified.ts";

/** The text of a file once it is clipped to ±2000, and the warnings. */
export async function clip(
  at: (name: string) => string,
  content: string | Uint8Array,
  options: Record<string, unknown> = {},
) {
  Deno.writeFileSync(
    at("in.txt"),
    typeof content === "string" ? new TextEncoder().encode(content) : content,
  );
  const output = options.output as string ?? at("out.csv"),
    ball = { weights: "linf", radius: 2000 };
  const { warnings } = await projectFile({
    command: "owl",
    input: at("in.txt"),
    output,
    force: true,
    ...ball,
    ...options,
  });
  return [Deno.readTextFileSync(output), warnings.join()];
}

export function utf16(text: string, big = false) {
  const units = Uint16Array.from(text, (letter) => letter.charCodeAt(0));
  return new Uint8Array((big ? units.map((unit) => unit >> 8 | unit << 8) : units).buffer);
}

export const latin1 = (text: string) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
