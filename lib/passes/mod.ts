// A pass is a pure function of one partition's rows and a small request. Requests and results are
// plain data, so a pass runs the same inline, on a thread or on another machine.
import {
  breakpoints,
  capsTotal,
  gather,
  listLength,
  rowSums,
  sampledBreakpoints,
} from "./summaries.ts";
import { effects } from "./effects.ts";
import { observe } from "./observe.ts";
import { survey } from "./survey.ts";
import { write } from "./write.ts";

export const PASSES = {
  listLength,
  gather,
  breakpoints,
  sampledBreakpoints,
  rowSums,
  capsTotal,
  survey,
  observe,
  effects,
  write,
};

export type PassName = keyof typeof PASSES;
export type RequestOf<Name extends PassName> = Parameters<typeof PASSES[Name]>[1];
export type ResultOf<Name extends PassName> = Awaited<ReturnType<typeof PASSES[Name]>>;
