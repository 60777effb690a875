/** A file's text before its first row and after its last. JSON Lines have none. */
export type Frame = [before: string, after: string];

export const ARRAY_FRAME: Frame = ["[\n", "\n]\n"];
export const NAMED_FRAME: Frame = ["{\n", "\n}\n"];
