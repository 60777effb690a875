// The pass that learns of a data set's columns, and the merging of what it finds.
import { ColumnCollector, type ColumnNorms } from "../../core/l1inf/columns/collector.ts";
import type { ColumnWindows, WindowTally } from "../../core/l1inf/columns/collector.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";

export interface ColumnRequest {
  /** The number of columns if their norms are wanted, and else 0. */
  measured: number;
  windows: ColumnWindows[];
}

export interface ColumnSummary {
  norms: ColumnNorms;
  /** One for each of the request's windows. */
  tallies: WindowTally[];
}

/** The first also takes the norms, while the values are in cache. */
function collectorsFor({ measured, windows }: ColumnRequest): ColumnCollector[] {
  const [first, ...rest] = windows;
  return [
    new ColumnCollector(measured, first),
    ...rest.map((each) => new ColumnCollector(0, each)),
  ];
}

function summaryOf(collectors: ColumnCollector[], { windows }: ColumnRequest): ColumnSummary {
  return { norms: collectors[0].norms(), tallies: windows.map((_, i) => collectors[i].tally()) };
}

export function columnSummary({ chunks }: PassInput, request: ColumnRequest): ColumnSummary {
  const collectors = collectorsFor(request);
  for (const { matrix } of chunks()) for (const collector of collectors) collector.add(matrix);
  return summaryOf(collectors, request);
}

/** What a request asks of the whole data set, from one pass. */
export function summarize(run: Run, request: ColumnRequest): Promise<ColumnSummary> {
  const phase = request.measured > 0 ? "measuring" : "refining";
  return run.remember(["columnSummary", request], async () => {
    const collectors = collectorsFor(request);
    for await (const [{ norms, tallies }] of run.pass(columnSummary, phase, () => request)) {
      collectors[0].mergeNorms(norms);
      for (const [i, tally] of tallies.entries()) collectors[i].mergeTally(tally);
    }
    return summaryOf(collectors, request);
  });
}
