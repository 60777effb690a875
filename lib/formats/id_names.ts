/** What pandas, R and readr call the row names that they write, or read back without a name. */
const ROW_NAMES = /^(index|unnamed: 0(\.\d+)*|__index_level_\d+__|row[._ ]?names?|rowid|\.\.\.1)$/i;

/** Whether a name is that of a column with numbers but no data: `user_id` or `userId`, but not `grid`. */
export function isIdName(name: string): boolean {
  return ROW_NAMES.test(name) || /^(.*[_ .-])?id$/i.test(name) ||
    /([\p{L}\d]Id|[\p{Ll}\p{Lo}\d]ID)$/u.test(name);
}
