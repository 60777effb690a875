// Finds the K largest keys of each lane (see probe.ts), part by part, in memory of a fixed size.
//
// Each round narrows a lane to one bin, until its keys are few enough to list, or all equal.
// Nothing is estimated, so the cut does not depend on the parts, the bins or the limits.
import { cutOf } from "./cut.ts";
import { emptyBins, type KeyBins, type KeyList, type KeyQuery, type KeyRanges } from "./probe.ts";

/** Each lane's cut. It keeps all ties in the parts before `parts`, and `ties` in that part. */
export interface Cuts {
  thresholds: Float64Array;
  parts: Float64Array;
  ties: Float64Array;
}

/** An open lane has `sizes` keys in its range, and will keep `cuts.ties` of them. Plain data. */
export interface Search extends KeyRanges {
  sizes: Float64Array;
  cuts: Cuts;
}

/** How many keys may be listed at once, and how many bins a lane may have. */
export interface SearchLimits {
  keys: number;
  bins: number;
}

/** One pass: `add` takes each part's answer to `probe`, in order, and `narrow` applies them. */
export interface SearchRound {
  probe: KeyQuery;
  add(found: KeyList | KeyBins, part: number): void;
  narrow(search: Search): void;
}

/** How many of each lane's ties are kept in one part. */
export function tiesIn({ parts, ties }: Cuts, part: number): Float64Array {
  return ties.map((count, lane) =>
    part < parts[lane] ? Infinity : count * Number(part === parts[lane])
  );
}

/** Ranges that include every key, for this many lanes. */
export function allKeys(lanes: number): KeyRanges {
  return { low: new Float64Array(lanes), high: new Float64Array(lanes).fill(Infinity) };
}

/** A search for the `count` largest of the `size` keys in each lane. */
export function newSearch(lanes: number, size: number, count: number): Search {
  const filled = (value: number): Float64Array => new Float64Array(lanes).fill(value);
  const cuts = { thresholds: filled(0), parts: filled(0), ties: filled(count) };
  const search = { ...allKeys(lanes), sizes: filled(size), cuts };
  if (count > 0 && count < size) return search;
  for (let lane = 0; lane < lanes; lane++) close(search, lane, count > 0 ? 0 : Infinity, Infinity);
  return search;
}

function openLanes({ low }: Search): number[] {
  return [...low.keys()].filter((lane) => !Number.isNaN(low[lane]));
}

export function isOpen(search: Search): boolean {
  return openLanes(search).length > 0;
}

function close({ low, sizes, cuts }: Search, lane: number, threshold: number, part: number): void {
  low[lane] = NaN;
  sizes[lane] = 0;
  cuts.thresholds[lane] = threshold;
  cuts.parts[lane] = part;
}

/** The next round of an open search: a count of ties, a list if it fits, or else a histogram. */
export function nextRound(search: Search, limits: SearchLimits): SearchRound {
  const bounds = { low: search.low.slice(), high: search.high.slice() };
  if (openLanes(search).every((lane) => search.low[lane] === search.high[lane])) {
    return tieRound(search, bounds);
  }
  const size = search.sizes.reduce((sum, each) => sum + each, 0);
  return size <= limits.keys ? listRound(bounds) : binRound(bounds, limits, bounds);
}

function mergeBins(into: KeyBins, bins: KeyBins): void {
  for (let at = 0; at < bins.length; at += 3) {
    into[at] += bins[at];
    into[at + 1] = Math.min(into[at + 1], bins[at + 1]);
    into[at + 2] = Math.max(into[at + 2], bins[at + 2]);
  }
}

/**
 * Narrows each lane to the bin that holds its last kept key. While they fit, each part's counts are
 * saved too. They let a lane close at once if its bin holds only equal keys, as for 16-bit floats.
 */
export function binRound(bounds: KeyRanges, limits: SearchLimits, span: KeyRanges): SearchRound {
  const count = limits.bins;
  const length = bounds.low.length * count;
  const bins = emptyBins(length);
  let history: { part: number; counts: Uint32Array }[] | undefined = [];

  function placeTies(search: Search, lane: number, bin: number): void {
    const { ties } = search.cuts;
    for (const { part, counts } of history!) {
      if (counts[bin] >= ties[lane]) return close(search, lane, search.low[lane], part);
      ties[lane] -= counts[bin];
    }
  }

  return {
    probe: { ...bounds, bins: { count, span } },
    add(found, part) {
      mergeBins(bins, found as KeyBins);
      if (!history || (history.length + 1) * length > 4 * limits.keys) return history = undefined;
      const counts = new Uint32Array(length);
      for (let bin = 0; bin < length; bin++) counts[bin] = (found as KeyBins)[3 * bin];
      history.push({ part, counts });
    },
    narrow(search) {
      const { ties } = search.cuts;
      for (const lane of openLanes(search)) {
        let at = 3 * (lane * count + count - 1);
        for (; bins[at] < ties[lane]; at -= 3) ties[lane] -= bins[at];
        [search.sizes[lane], search.low[lane], search.high[lane]] = bins.subarray(at, at + 3);
        if (bins[at] === ties[lane]) close(search, lane, bins[at + 1], Infinity);
        else if (history && bins[at + 1] === bins[at + 2]) placeTies(search, lane, at / 3);
      }
    },
  };
}

/** Lists the keys themselves, and so closes every lane. */
export function listRound(bounds: KeyRanges): SearchRound {
  const lists: (KeyList & { part: number })[] = [];
  function forEachKey(visit: (key: number, lane: number, part: number) => void): void {
    for (const { keys, lanes, part } of lists) {
      for (let i = 0; i < keys.length; i++) visit(keys[i], lanes.length > 0 ? lanes[i] : 0, part);
    }
  }
  return {
    probe: bounds,
    add(found, part) {
      const { keys, lanes } = found as KeyList;
      lists.push({ keys: keys.slice(), lanes: lanes.slice(), part });
    },
    narrow(search) {
      if (!isOpen(search)) return;
      const { sizes, cuts: { thresholds, ties } } = search;
      const ends = new Float64Array(sizes.length);
      for (let lane = 1; lane < sizes.length; lane++) ends[lane] = ends[lane - 1] + sizes[lane - 1];
      const byLane = new Float64Array(ends.at(-1)! + sizes.at(-1)!);
      forEachKey((key, lane) => byLane[ends[lane]++] = key);
      for (const lane of openLanes(search)) {
        const cut = cutOf(byLane.subarray(ends[lane] - sizes[lane], ends[lane]), ties[lane]);
        thresholds[lane] = cut.threshold;
        ties[lane] = cut.ties;
      }
      // Find the part that holds the last kept tie, and how many kept ties are in that part.
      const seen = ends.fill(0);
      const inPart = new Float64Array(sizes.length);
      const lastPart = new Float64Array(sizes.length);
      forEachKey((key, lane, part) => {
        if (key !== thresholds[lane] || sizes[lane] === 0) return;
        inPart[lane] = lastPart[lane] === part ? inPart[lane] + 1 : 1;
        lastPart[lane] = part;
        if (++seen[lane] < ties[lane]) return;
        ties[lane] = inPart[lane];
        close(search, lane, key, part);
      });
    },
  };
}

/** Closes lanes whose keys are all equal, by counting them part by part. */
function tieRound(search: Search, bounds: KeyRanges): SearchRound {
  const { ties } = search.cuts;
  return {
    probe: { ...bounds, bins: { count: 1, span: bounds } },
    add(found, part) {
      for (const lane of openLanes(search)) {
        const count = (found as KeyBins)[3 * lane];
        if (count < ties[lane]) ties[lane] -= count;
        else close(search, lane, bounds.low[lane], part);
      }
    },
    narrow() {},
  };
}
