/**
 * The `normball` command.
 *
 * @module
 */
import { runProgram } from "./program.ts";

// An explicit exit, since a read of standard input may still be waiting.
if (import.meta.main) Deno.exit(await runProgram(Deno.args));
