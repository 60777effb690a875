// zip.js is 9 MB that most runs never need. Before any run, Deno downloads the packages of deno.json
// and of every import that it can see, so this one goes through a variable.
// deno-lint-ignore no-import-prefix
import type * as Zip from "npm:@zip.js/zip.js@~2.25.1/lib/zip-core.js";

const SPECIFIER = "npm:@zip.js/zip.js@~2.25.1/lib/zip-core.js";

export const zipJs: typeof Zip = await import(SPECIFIER);
export type { Zip };
