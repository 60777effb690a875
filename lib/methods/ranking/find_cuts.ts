// Finds the K largest keys of a whole data set, in passes, for any method that ranks something.
// core/select/search.ts explains the search; a lane is one ranking, such as one column's.
import {
  type KeyBins,
  KeyCollector,
  type KeyList,
  type KeyQuery,
  type KeyRanges,
} from "../../core/select/probe.ts";
import {
  allKeys,
  binRound,
  type Cuts,
  isOpen,
  listRound,
  newSearch,
  nextRound,
  type SearchLimits,
  type SearchRound,
} from "../../core/select/search.ts";
import type { Matrix } from "../../core/types.ts";
import type { Call, PassInput, PlacedChunk } from "../../engine/execute/pass.ts";
import { type Partition, serialOf } from "../../engine/plan/partition.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";

/** The first round's bins reach this far below the largest key of a sample. */
const DEPTH = 2 ** -24;
const SAMPLED_KEYS = 1 << 18;
/** Where a pass costs no read, only so many keys are listed at once: bins cost less for each. */
const LISTED_KEYS = 1 << 12;

/** Gives a chunk's keys, with a column for each lane. Their signs do not count, and NaN is no key. */
export type KeyFunction = (chunk: PlacedChunk) => Matrix;

export interface Ranking {
  keysFor(partition: Partition): Call<KeyFunction>;
  /** About how many keys there are in all, and in how many lanes. */
  totalKeys: number;
  lanes: number;
  /** Whether the keys are the matrix's own values. Those of 16 bits can then simply be counted. */
  keysAreValues?: boolean;
}

/** How many rows the matrix has, and how many keys each lane. */
export interface Census {
  rows: number;
  keysPerLane: number;
}

interface KeyRequest extends Pick<Ranking, "keysAreValues"> {
  keys: Call<KeyFunction>;
  queries: KeyQuery[];
  /** Whether the first keys are enough. */
  sampleOnly?: boolean;
}

/** A pass that lists or bins a partition's keys, as each query asks. */
export function collectKeys(
  { chunks, invoke, half }: PassInput,
  { keys, keysAreValues, queries, sampleOnly }: KeyRequest,
): Census & { answers: (KeyList | KeyBins)[] } {
  const keysOf = invoke(keys);
  const collectors = queries.map((query) =>
    new KeyCollector(query, keysAreValues ? half : undefined)
  );
  const census = { rows: 0, keysPerLane: 0 };
  for (const chunk of chunks()) {
    const own = keysOf(chunk);
    for (const collector of collectors) collector.add(own);
    census.rows += chunk.matrix.rows;
    census.keysPerLane += own.rows - (keysAreValues ? 0 : own.data.filter(Number.isNaN).length);
    if (sampleOnly && census.keysPerLane >= SAMPLED_KEYS) break;
  }
  return { ...census, answers: collectors.map((collector) => collector.found()) };
}

function requestOf(ranking: Ranking, partition: Partition, queries: KeyQuery[]): KeyRequest {
  return { keys: ranking.keysFor(partition), keysAreValues: ranking.keysAreValues, queries };
}

/** Makes one pass that answers the queries of some rounds. */
async function answerRounds(
  run: Run,
  ranking: Ranking,
  rounds: SearchRound[],
  phase: "measuring" | "refining",
): Promise<Census> {
  const queries = rounds.map(({ probe }) => probe);
  const requestFor = (partition: Partition): KeyRequest => requestOf(ranking, partition, queries);
  const census = { rows: 0, keysPerLane: 0 };
  for await (const [part, partition] of run.pass(collectKeys, phase, requestFor)) {
    rounds.forEach((round, i) => round.add(part.answers[i], serialOf(partition)));
    census.rows += part.rows;
    census.keysPerLane += part.keysPerLane;
  }
  return census;
}

/** The span of each lane's keys in the first partition. Only speed depends on it. */
async function sampledSpan(run: Run, ranking: Ranking): Promise<KeyRanges> {
  const { lanes } = ranking;
  const span = {
    low: new Float64Array(lanes),
    high: new Float64Array(lanes).fill(Number.MAX_VALUE),
  };
  const queries = [{ ...allKeys(lanes), bins: { count: 1, span } }];
  const requestFor = (each: Partition): KeyRequest => {
    return { ...requestOf(ranking, each, queries), sampleOnly: true };
  };
  const how = { sampleOnly: true, only: (each: Partition) => each === run.plan.partitions[0] };
  for await (const [{ answers }] of run.pass(collectKeys, "measuring", requestFor, how)) {
    const bins = answers[0] as KeyBins;
    for (let lane = 0; lane < lanes; lane++) {
      const [, least, greatest] = bins.subarray(3 * lane, 3 * lane + 3);
      if (least >= greatest) continue;
      span.low[lane] = Math.max(least, greatest * DEPTH);
      span.high[lane] = greatest;
    }
  }
  return span;
}

/**
 * What the budget allows each of some searches. A listed key is held twice, with its lane, and bins
 * are held by each task under way. Each bin also costs time, which few values do not repay.
 */
function limitsFor({ memory, values }: Plan, lanes: number, searches: number): SearchLimits {
  const bins = Math.min(memory / (192 * lanes * searches), Math.max(LISTED_KEYS, values / 64));
  return {
    keys: memory / (48 * searches),
    bins: Math.max(16, Math.min(1 << 14, Math.floor(bins))),
  };
}

/**
 * The cuts that leave so many keys in each lane, for each of the counts that `countsFor` gives once the
 * keys are counted. They share their reads: one if the keys fit the budget, and else mostly two.
 */
export async function findCuts(
  run: Run,
  ranking: Ranking,
  countsFor: (census: Census) => number[],
): Promise<{ cuts: Cuts[]; census: Census }> {
  const { lanes } = ranking;
  const opening = await run.remember(["firstCuts"], async () => {
    const limits = limitsFor(run.plan, lanes, 1);
    const listed = run.canCache && lanes === 1 ? Math.min(LISTED_KEYS, limits.keys) : limits.keys;
    const round = ranking.totalKeys <= listed
      ? listRound(allKeys(lanes))
      : binRound(allKeys(lanes), limits, await sampledSpan(run, ranking));
    const census = await answerRounds(run, ranking, [round], "measuring");
    const searches = countsFor(census).map((count) => newSearch(lanes, census.keysPerLane, count));
    for (const search of searches) round.narrow(search);
    return { census, searches };
  });
  let { searches } = opening;
  while (searches.some(isOpen)) {
    searches = await run.remember(["nextCuts", searches], async () => {
      const open = searches.filter(isOpen);
      const rounds = open.map((each) => nextRound(each, limitsFor(run.plan, lanes, open.length)));
      await answerRounds(run, ranking, rounds, "refining");
      rounds.forEach((round, i) => round.narrow(open[i]));
      return searches;
    });
  }
  return { cuts: searches.map(({ cuts }) => cuts), census: opening.census };
}
