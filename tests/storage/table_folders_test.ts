import assert from "node:assert/strict";
import { dirname } from "node:path";
import { findInputs } from "../../lib/containers/search/find_inputs.ts";
import { fileTest } from "../support/files.ts";

function touch(path: string) {
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeTextFileSync(path, "");
  return path;
}

const LOGS = {
  Delta: "_delta_log/00000000000000000000.json",
  Iceberg: "metadata/00001-8f1c.metadata.json",
  Hudi: ".hoodie/hoodie.properties",
};

for (const [kind, log] of Object.entries(LOGS)) {
  fileTest(`a table of ${kind} is refused by name, however its files are reached`, async (at) => {
    touch(at(`lake/table/${log}`));
    const files = ["old", "new"].map((name) =>
      touch(at(`lake/table/data/year=2024/${name}.parquet`))
    );
    Deno.symlinkSync(at("lake/table/data"), at("link"));
    const routes = [
      "lake/table",
      "lake",
      "lake/table/data/year=2024",
      "lake/**/*.parquet",
      "lake/*/data/*/new*",
      "link",
    ];
    for (const inputs of [...routes.map((route) => [at(route)]), files]) {
      const message = new RegExp(`lake/table is an? ${kind} table.*Export it`);
      await assert.rejects(findInputs(inputs), { code: "UNSUPPORTED", message }, inputs.join());
    }
    // One file that is named is read, and so is what lies beside the table.
    assert.equal((await findInputs([files[0]])).length, 1);
    touch(at("lake/plain/metadata/notes.json"));
    touch(at("lake/plain/a.parquet"));
    assert.equal((await findInputs([at("lake/plain")])).length, 1);
    assert.equal((await findInputs([at("lake/*/a.parquet")])).length, 1);
  });
}
