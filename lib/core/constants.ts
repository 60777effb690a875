// Numbers that both twins of the kernels must agree on. The AssemblyScript source imports this
// file too, so it holds nothing but constants.

/** Plain sums of at most this many terms are accurate to 2e-13; longer ones go in runs of it. */
export const PLAIN_SUM = 2048;
/** How far the computed norm of a result may exceed the radius before it is scaled back. */
export const NORM_SLACK = 2e-13;
/** A norm is a rounded sum, so up to this multiple of the radius counts as inside the ball. */
export const BOUNDARY = 1 + 1e-15;

/** One Newton step shrinks an OWL norm by at most this factor, so that enough digits are left. */
export const LONGEST_STEP = 1e6;

/** What the number given for each row of an OWL operator means. */
export const BY_RADIUS = 0, BY_RATIO = 1, BY_STEP = 2;

/** The fields of a row's window (see l1inf/row_windows.ts), and their count. */
export const LOW = 0, HIGH = 1, COUNT = 2, EXCESS = 3, KEPT = 4, RECORD = 5;
/** In a shorter row the gap around the cap is window enough, and no magnitudes are kept. */
export const BANDED_FROM = 1024;
/** The most Newton steps on a row's cap before its window is placed. */
export const ROUGH_STEPS = 8;

/**
 * What is known of each column (see l1inf/columns/collector.ts), an array for each field. A sum is
 * followed by what it lost to rounding.
 */
export const LARGEST = 0, TOTAL = 1;
export const LOW_LEVEL = 3, LOW_COUNT = 4, LOW_SUM = 5;
export const HIGH_LEVEL = 7, HIGH_COUNT = 8, HIGH_SUM = 9, COLUMN_FIELDS = 11;
/** Columns are summed plainly over this many rows at a time. */
export const BLOCK = 32;

/** The most bins that the SIMD sort uses to deal a long row into buckets, and to sort a bucket. */
export const ROUTE_BINS = 8192, MAX_BINS = 65536;
/** Byte offsets of the fixed regions of WebAssembly memory, and of the free space after them. */
export const RESULTS = 0, ROUTES = 64, CURSORS = ROUTES + 4 * ROUTE_BINS;
export const BINS = CURSORS + 4 * ROUTE_BINS, HEAP = BINS + 4 * MAX_BINS;
