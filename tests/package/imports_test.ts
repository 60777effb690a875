import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { finish, ROOT, start } from "../support/files.ts";

/** The rooms, from the bottom up. Each may import those before it. */
const ROOMS = `version.ts core fit storage formats table engine containers methods options
  streams commands jobs cluster`.split(/\s+/);

/** The files under a folder of the checkout, by their paths from its root. */
function filesIn(folder: string): string[] {
  return [...Deno.readDirSync(ROOT + folder)].flatMap(({ name, isDirectory }) =>
    isDirectory ? filesIn(`${folder}/${name}`) : [`${folder}/${name}`]
  );
}

const codeOf = (path: string) => Deno.readTextFileSync(ROOT + path).replace(/\/\*[^]*?\*\//g, "");

/** What each file of the library imports, types too: other files by path, and packages by name. */
const IMPORTS = new Map(
  filesIn("lib").map((path) => [
    path,
    [...codeOf(path).matchAll(/(?:\bfrom |\bimport\()"([^"]+)"[;)]/g)].map(([, target]) =>
      target.startsWith(".") ? join(dirname(path), target) : target
    ),
  ]),
);
const roomOf = (path: string) => path.split("/")[1];

Deno.test("imports point one way, and the core needs no package and no Deno API", () => {
  for (const [path, targets] of IMPORTS) {
    const room = roomOf(path);
    assert.ok(ROOMS.includes(room), path);
    for (const target of targets) {
      const allowed = IMPORTS.has(target)
        ? ROOMS.indexOf(roomOf(target)) <= ROOMS.indexOf(room)
        : room !== "core" && room !== "fit" && !target.endsWith(".ts");
      assert.ok(allowed, `${path} imports ${target}`);
    }
    if (room === "core") assert.doesNotMatch(codeOf(path), /\bDeno\./, path);
  }
});

/** What the code of each room must not mention, comments aside. */
const UNKNOWN: [what: string, rooms: RegExp, mention: RegExp][] = [
  [
    "a norm",
    /^lib\/(?!core|methods|options|fit|commands\/fit|streams\/owl_stream)/,
    /l1_?inf|ℓ1|\bowl|[a-z]Owl|OWL|L1Inf/,
  ],
  [
    "which container it has",
    /^lib\/(?!containers|formats)/,
    /\bcheckpoint\b(?!\.)|isShard|instanceof (Table|Checkpoint)|\.tensors?\.length|\w\.tensor\b/,
  ],
  ["a container's insides", /^lib\/(?!containers)/, /containers\/checkpoint\//],
  [
    "one method",
    /^lib\/(commands\/(?!fit)|jobs|cluster)/,
    /methods\/(l1inf|owl|prune|group_owl)\/|"prune"/,
  ],
  [
    "threads, buffers or bytes",
    /^lib\/commands\/(?!fit|thread)/,
    /thread_pool|spare_buffers|storage\/bytes|Uint8Array/,
  ],
  ["where a pass runs", /^lib\/methods/, /execute\/(?!pass\.ts)|\bDeno\./],
  ["which command asked", /^lib\/(methods|containers|engine)/, /\bcommand\b/],
  [
    "a format",
    /^lib\/engine/,
    /formats\/(csv|parquet|npy|vec|safetensors)\/|"(csv|tsv|parquet|arrows?|npy|vec|safetensors)"/,
  ],
  [
    "paths, disks or networks",
    /^lib\/formats/,
    /\bDeno\.(open|read|write|stat)|\bfetch\(|storage\/(disk|remote|network|stores)/,
  ],
  ["what bytes mean", /^lib\/storage/, /safetensors|isShard|_delta_log|hoodie|iceberg|parquet/i],
  [
    "which loss, penalty or design",
    /^lib\/fit\/solvers/,
    /(losses|penalties|designs)\/(?!(loss|penalty|design|patterns)\.ts)/,
  ],
];

Deno.test("no room knows what it should not", () => {
  const breaches = UNKNOWN.flatMap(([what, rooms, mention]) => {
    const paths = [...IMPORTS.keys()].filter((path) => rooms.test(path));
    assert.ok(paths.length > 0, what);
    return paths.flatMap((path) => {
      const found = mention.exec(codeOf(path).replace(/(^|\s)\/\/.*/g, ""));
      return found ? `${path} knows ${what}: ${found[0]}` : [];
    });
  });
  assert.deepEqual(breaches, []);
});

Deno.test("imports form no cycle", () => {
  const clear = new Set<string>();
  function visit(path: string, trail: string[]) {
    assert.ok(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" -> "));
    if (clear.has(path)) return;
    for (const target of IMPORTS.get(path) ?? []) visit(target, [...trail, path]);
    clear.add(path);
  }
  for (const path of IMPORTS.keys()) visit(path, []);
  assert.ok(clear.size > 100);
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
