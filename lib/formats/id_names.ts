/** What pandas, R and readr call the row names that they write, or read back without a name. */
const ROW_NAMES = /^(index|unnamed: 0(\.\d+)*|__index_level_\d+__|row[._ ]?names?|rowid|\.\.\.1)$/i;

/** Whether a column's name marks it as an id, as `user_id` and `userId` do but not `grid`. */
export function isIdName(name: string): boolean {
  return ROW_NAMES.test(name) || /^(.*[_ .-])?id$/i.test(name) ||
    /([\p{L}\d]Id|[\p{Ll}\p{Lo}\d]ID)$/u.test(name);
}

/** What R, data.table, DuckDB, Spark and pandas call a first column that had no name. */
const MADE_UP = /^(X(\.\d+)?|V1|column0+|_c0|level_0)$/;
/** Beside one of these, such a name is a coordinate or the first of a series. */
const SEQUEL = /^(Y|V2|column0*1|_c1)$/;

/** Whether a column is named as row names are once they have been read back and written again. */
export function hasMadeUpName(names: string[], column: number): boolean {
  const leading = (name: string): boolean => name === "" || MADE_UP.test(name);
  return MADE_UP.test(names[column]) && names.slice(0, column).every(leading) &&
    names.filter((name) => !leading(name)).length > 1 && !names.some((name) => SEQUEL.test(name));
}
