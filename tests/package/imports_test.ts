import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { finish, ROOT, start } from "../support/files.ts";

/** What each layer may import, besides itself. */
const FILES = ["core", "fit", "storage", "formats", "table", "version.ts"];
const PIPELINE = [...FILES, "engine", "passes", "options", "streams", "commands"];
const BELOW: Record<string, string[]> = {
  core: [],
  fit: ["core"],
  storage: ["core", "formats"],
  formats: ["core", "storage", "version.ts"],
  table: ["core", "storage", "formats"],
  engine: PIPELINE,
  passes: PIPELINE,
  options: PIPELINE,
  streams: PIPELINE,
  commands: PIPELINE,
  jobs: PIPELINE,
  cluster: [...PIPELINE, "jobs"],
};

/** The files under a folder of the checkout, by their paths from its root. */
function filesIn(folder: string): string[] {
  return [...Deno.readDirSync(ROOT + folder)].flatMap(({ name, isDirectory }) =>
    isDirectory ? filesIn(`${folder}/${name}`) : [`${folder}/${name}`]
  );
}

const codeOf = (path: string) => Deno.readTextFileSync(ROOT + path).replace(/\/\*[^]*?\*\//g, "");

Deno.test("imports point one way, and the core needs no package and no Deno API", () => {
  for (const [layer, below] of Object.entries(BELOW)) {
    for (const path of filesIn(`lib/${layer}`)) {
      for (const [, target] of codeOf(path).matchAll(/(?:\bfrom |\bimport\()"([^"]+)"[;)]/g)) {
        const allowed = target.startsWith(".")
          ? [layer, ...below].includes(join(dirname(path), target).split("/")[1]) &&
            join(dirname(path), target).startsWith("lib/")
          : layer !== "core" && layer !== "fit";
        assert.ok(allowed, `${path} imports ${target}`);
      }
      if (layer === "core") assert.doesNotMatch(codeOf(path), /\bDeno\./, path);
    }
  }
});

/** The modules and packages that load with an entry point, before any of it runs. */
async function loadedWith(entry: string): Promise<string[]> {
  const { out } = await finish(start([Deno.execPath(), "info", "--json", entry], ROOT));
  const { roots, modules } = JSON.parse(out), loaded = new Set<string>(roots);
  for (const name of loaded) {
    const module = modules.find(({ specifier }: { specifier: string }) => specifier === name);
    for (const { code, isDynamic } of module?.dependencies ?? []) {
      if (code && !isDynamic) loaded.add(code.specifier);
    }
  }
  return [...loaded];
}

const packagesIn = (loaded: string[]) =>
  [...new Set(loaded.flatMap((name) => /^npm:\/?(.[^@]*)/.exec(name)?.[1] ?? []))].sort();

Deno.test("--help loads no codec or format library", async () => {
  assert.deepEqual(packagesIn(await loadedWith("cli/main.ts")), [
    "commander",
    "fastest-levenshtein",
  ]);
});

Deno.test("mod.ts loads no queue, plotting or Parquet code", async () => {
  const loaded = await loadedWith("mod.ts");
  assert.deepEqual(packagesIn(loaded), ["apache-arrow", "fastest-levenshtein", "flatbuffers"]);
  assert.deepEqual(loaded.filter((name) => /\/lib\/(cluster|formats\/parquet)\//.test(name)), []);
});
