/**
 * Exact projections onto the ℓ1,∞ and OWL balls, on typed arrays. This module has no dependency,
 * needs no permission and runs in a browser.
 *
 * @module
 */
export { ArgumentError, DataError, type ErrorCode, NormballError } from "./errors.ts";
export type { RowTotals } from "./kernels.ts";
export { l1InfDualNorm, l1InfNorm } from "./l1inf/norms.ts";
export { type L1InfOptions, type L1InfProjection, projectL1Inf } from "./l1inf/project_l1inf.ts";
export { owlDualNorm, owlNorm } from "./owl/norms.ts";
export { type OwlProjection, projectOwl } from "./owl/project_owl.ts";
export { type OwlRowsProjection, projectOwlRows } from "./owl/project_owl_rows.ts";
export type { Floats, FloatsOf, Matrix, OutputOptions, ProjectionFacts, Vector } from "./types.ts";
export { bhWeights, oscarWeights, topKWeights } from "./weights.ts";
