// Numbers that the scalar and the SIMD kernels must agree on. The AssemblyScript source imports
// this file too, so it holds nothing but constants.

/** An uncompensated sum of this many terms is accurate to 2e-13. Longer sums are split up. */
export const PLAIN_SUM = 2048;
/** How far the computed norm of a result may exceed the radius before it is scaled back. */
export const NORM_SLACK = 2e-13;
/** A norm is a rounded sum, so up to this multiple of the radius counts as inside the ball. */
export const BOUNDARY = 1 + 1e-15;

/** One Newton step shrinks an OWL norm by at most this factor, so that enough digits are left. */
export const LONGEST_STEP = 1e6;

/** A smaller sum of squares may have lost terms that were too small to square. It is 2^-800. */
export const LEAST_SAFE_SQUARE = 1.499696813895631e-241;
/** Values too small to square are multiplied by this, 2^600, and those too large are divided. */
export const SQUARE_RESCALE = 4.149515568880993e180;

/** Whether an OWL operator is given a radius, a ratio of the row's norm, or a prox's step. */
export const BY_RADIUS = 0, BY_RATIO = 1, BY_STEP = 2;

/** The offsets of the fields in a row's record (see l1inf/row_windows.ts), and its length. */
export const LOW = 0, HIGH = 1, COUNT = 2, EXCESS = 3, KEPT = 4, RECORD = 5;
/** Rows of at least this length list a band of magnitudes. For shorter ones a gap is enough. */
export const BANDED_FROM = 1024;
/** The most approximate Newton steps that a row's cap takes before its window is placed. */
export const ROUGH_STEPS = 8;

/**
 * The indices of the arrays of a `ColumnStore`. LOW and HIGH are the ends of a column's window. The
 * array after each sum holds that sum's rounding error.
 */
export const LARGEST = 0, TOTAL = 1;
export const LOW_LEVEL = 3, LOW_COUNT = 4, LOW_SUM = 5;
export const HIGH_LEVEL = 7, HIGH_COUNT = 8, HIGH_SUM = 9, COLUMN_FIELDS = 11;
/** Columns are summed without compensation over this many rows at a time. */
export const BLOCK = 32;

/** The most bins that the SIMD sort uses to split a long row into buckets, and in a bucket. */
export const ROUTE_BINS = 8192, MAX_BINS = 65536;
/** Byte offsets of the fixed regions of WebAssembly memory, and of the free space after them. */
export const RESULTS = 0, ROUTES = 64, CURSORS = ROUTES + 4 * ROUTE_BINS;
export const BINS = CURSORS + 4 * ROUTE_BINS, HEAP = BINS + 4 * MAX_BINS;
