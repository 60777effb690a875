// The names of a sparse matrix's columns, which its file does not give.

/** A LIBSVM feature is named by its index as written, so no guess about the first index can move it. */
export const LIBSVM_COLUMN = "index";
/** Any other is named by its position from 0, as in an .npy file of the same matrix. */
export const MATRIX_COLUMN = "values";
/** What a LIBSVM row has before its features. */
export const LABEL = "label";
export const QID = "qid";
