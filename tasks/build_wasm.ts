// Compiles assembly/ and embeds the result. With --check, fails if the embedded bytes are stale.
import asc from "assemblyscript/asc";

const TARGET = "lib/core/simd/wasm_bytes.ts";

async function compile(): Promise<Uint8Array> {
  let binary: Uint8Array = new Uint8Array();
  // No arena is under 32 pages, and saying so saves V8 a bounds check at each constant offset.
  const flags = `assembly/mod.ts --outFile kernels.wasm -O3 --converge --noAssert --runtime stub
    --enable simd --disableWarning 112 --importMemory --initialMemory 32 --noExportMemory --debug`;
  const { error, stderr } = await asc.main(flags.split(/\s+/), {
    writeFile(_name: string, contents: Uint8Array | string): void {
      if (typeof contents !== "string") binary = contents;
    },
  });
  if (error) throw new Error(`${stderr}`);
  return binary;
}

const lines = (await compile()).toBase64().match(/.{1,96}/g)!.join("\n");
const source = `// Generated from assembly/ by \`deno task wasm\`. Do not edit.

/** The compiled SIMD kernels, in base64. */
export const WASM_BASE64: string = \`
${lines}
\`;
`;

if (!Deno.args.includes("--check")) {
  await Deno.writeTextFile(TARGET, source);
} else if (await Deno.readTextFile(TARGET) !== source) {
  console.error(`${TARGET} does not match assembly/. Run: deno task wasm`);
  Deno.exit(1);
}
