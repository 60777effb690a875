// The passes that find where a ranking of a whole data set is cut.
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
import type { Partition } from "../../engine/plan/partition.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { keysOf, type Ranking } from "../prune/keys.ts";

/** The first round's bins reach this far below the largest key of a sample. */
const DEPTH = 2 ** -24;
const SAMPLED = 1 << 18;
/** Where a pass costs no read, only so many keys are listed at once: bins cost less for each. */
const LISTED = 1 << 12;

interface ProbeRequest {
  ranking: Ranking;
  probes: KeyQuery[];
  /** Whether the first keys are enough. */
  sample?: boolean;
}

/** What there is to rank. */
export interface Census {
  /** The keys in each lane, and the protected rows, which have none. */
  ranked: number;
  protected: number;
}

export function probeKeys(
  { chunks, half }: PassInput,
  { ranking, probes, sample }: ProbeRequest,
): Census & { answers: (KeyList | KeyBins)[] } {
  const probers = probes.map((probe) =>
    new KeyCollector(probe, ranking.of === "values" ? half : undefined)
  );
  let groups = 0;
  let unranked = 0;
  for (const chunk of chunks()) {
    const keys = keysOf(chunk, ranking);
    if ("protected" in ranking) unranked += keys.data.filter(Number.isNaN).length;
    for (const prober of probers) prober.add(keys);
    groups += keys.rows;
    if (sample && groups >= SAMPLED) break;
  }
  return {
    answers: probers.map((prober) => prober.found()),
    ranked: groups - unranked,
    protected: unranked,
  };
}

/** A ranking of a data set, and how each partition sees it. */
export interface Ranked {
  ranking: Ranking;
  rankingFor(partition: Partition): Ranking;
}

/** Makes one pass for some rounds. */
async function play(
  run: Run,
  ranked: Ranked,
  rounds: SearchRound[],
  first: boolean,
): Promise<Census> {
  const probes = rounds.map(({ probe }) => probe);
  const requestFor = (each: Partition): ProbeRequest => ({
    ranking: ranked.rankingFor(each),
    probes,
  });
  const census = { ranked: 0, protected: 0 };
  const phase = first ? "measuring" : "refining";
  for await (const [part, { index }] of run.pass(probeKeys, phase, requestFor)) {
    rounds.forEach((round, i) => round.add(part.answers[i], index));
    census.ranked += part.ranked;
    census.protected += part.protected;
  }
  return census;
}

/** The span of each lane's keys in the first partition. Only speed depends on it. */
async function sampledSpan(run: Run, { rankingFor }: Ranked, lanes: number): Promise<KeyRanges> {
  const span = {
    low: new Float64Array(lanes),
    high: new Float64Array(lanes).fill(Number.MAX_VALUE),
  };
  const probes = [{ ...allKeys(lanes), bins: { count: 1, span } }];
  const requestFor = (each: Partition): ProbeRequest => {
    return { ranking: rankingFor(each), probes, sample: true };
  };
  const how = { sampleOnly: true, only: (each: Partition) => each === run.plan.partitions[0] };
  for await (const [{ answers }] of run.pass(probeKeys, "measuring", requestFor, how)) {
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

/** A listed key is held twice, with its lane; and bins are held by each task under way. */
function roomFor({ memory, values }: Plan, lanes: number, searches: number): SearchLimits {
  // Each bin has a cost too, which few values do not repay.
  const bins = Math.floor(
    Math.min(memory / (192 * lanes * searches), Math.max(LISTED, values / 64)),
  );
  return { keys: memory / (48 * searches), bins: Math.max(16, Math.min(1 << 14, bins)) };
}

/**
 * The cuts that leave so many keys in each lane, for each of some counts, which follow from the
 * census. They share their reads: one if the keys fit the budget, and else mostly two.
 */
export async function findCuts(
  run: Run,
  ranked: Ranked,
  countsFor: (census: Census) => number[],
): Promise<{ cuts: Cuts[]; census: Census }> {
  const { ranking } = ranked;
  const { rows, cols, values } = run.plan;
  const lanes = ranking.of === "values" && ranking.over === "columns" ? cols : 1;
  const opening = await run.remember(["cuts", ranking], async () => {
    const room = roomFor(run.plan, lanes, 1);
    const listed = run.canCache && lanes === 1 ? Math.min(LISTED, room.keys) : room.keys;
    const round = (ranking.of === "values" ? values : rows) <= listed
      ? listRound(allKeys(lanes))
      : binRound(allKeys(lanes), room, await sampledSpan(run, ranked, lanes));
    const census = await play(run, ranked, [round], true);
    const searches = countsFor(census).map((count) => newSearch(lanes, census.ranked, count));
    for (const search of searches) round.narrow(search);
    return { census, searches };
  });
  let { searches } = opening;
  while (searches.some(isOpen)) {
    searches = await run.remember(["cuts", ranking, searches], async () => {
      const open = searches.filter(isOpen);
      const rounds = open.map((search) => nextRound(search, roomFor(run.plan, lanes, open.length)));
      await play(run, ranked, rounds, false);
      rounds.forEach((round, i) => round.narrow(open[i]));
      return searches;
    });
  }
  return { cuts: searches.map(({ cuts }) => cuts), census: opening.census };
}
