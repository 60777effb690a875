import type { PassFunction } from "../engine/execute/pass.ts";
import { rowCount } from "../engine/read/row_counts.ts";
import { sampleRows } from "../engine/read/sample.ts";
import { firstChangedByte } from "./checkpoint/same_bytes.ts";
import { writeSpan } from "./tensors/write_span.ts";
import { compareRows, rowsLeft } from "./compare/compare_rows.ts";
import { writeRows } from "./write/write_rows.ts";

/** The passes that read and write a container. They open no file but their partition's. */
export const CONTAINER_PASSES: PassFunction[] = [rowCount, sampleRows, writeRows, writeSpan];

/** The passes of `verify`, which also open the output. */
export const COMPARING_PASSES: PassFunction[] = [compareRows, rowsLeft, firstChangedByte];
