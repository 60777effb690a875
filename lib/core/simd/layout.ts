// The fixed block of memory that the hot loops work in. The AssemblyScript source imports this
// file too, so it holds nothing but integer constants.

/** The most values that the row loops take at once: 256 KiB, which stays in the L2 cache. */
export const TILE = 32768;
/** The most values that the sorting network takes at once. */
export const LEAF = 4096;

/** Byte offset of the float64 results of the last call. */
export const RESULT = 0;
/** Byte offset of the caller's values, copied in as they are. */
export const INPUT = 64;
/** Byte offset of the current row's float64 magnitudes, padded with zeros to a multiple of 8. */
export const ROW = INPUT + 8 * TILE + 1024;
/** Byte offset of the magnitudes that `split` finds inside its window. */
export const BAND = ROW + 8 * TILE + 1024;
/** Byte offset of one float64 cap for each row of the tile. */
export const CAPS = BAND + 8 * TILE + 1024;
/** Byte offset of the float64 magnitudes that `sort` leaves, largest first. */
export const SORTED = CAPS + 8 * TILE + 1024;
/** Byte offset of their uint32 tags: twice the value's position, plus 1 if it was negative. */
export const TAGS = SORTED + 8 * LEAF + 320;
/** Byte offsets of the sort's own work space. */
export const UNSORTED = TAGS + 4 * LEAF + 320;
export const UNSORTED_TAGS = UNSORTED + 8 * LEAF + 320;
export const KEYS = UNSORTED_TAGS + 4 * LEAF + 320;
/** Size of the block in WebAssembly pages of 64 KiB. */
export const PAGES = ((KEYS + 8 * LEAF) >> 16) + 1;
