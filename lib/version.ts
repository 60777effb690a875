/** The package's version, as in deno.json. */
export const VERSION = "0.2.0";
