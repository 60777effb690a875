/**
 * Exact projections onto the ℓ1,∞, OWL and group OWL balls, on typed arrays. This module has no dependency,
 * needs no permission and runs in a browser.
 *
 * @module
 */
export {
  type Certificate,
  groupOwlCertificate,
  l1InfCertificate,
  owlCertificate,
} from "./certificates.ts";
export { ArgumentError, DataError, type ErrorCode, NormballError } from "./errors.ts";
export type { GroupOwlOptions } from "./group_owl/arguments.ts";
export { groupOwlJacobian } from "./group_owl/group_owl_jacobian.ts";
export { groupOwlDualNorm, groupOwlNorm } from "./group_owl/norms.ts";
export { type GroupOwlProjection, projectGroupOwl } from "./group_owl/project_group_owl.ts";
export { proxGroupOwl, proxGroupOwlDual } from "./group_owl/prox_group_owl.ts";
export type { GroupOptions } from "./groups.ts";
export type { Jacobian } from "./jacobian.ts";
export type { RowTotals } from "./kernel_types.ts";
export type { L1InfOptions } from "./l1inf/groups.ts";
export { l1InfJacobian } from "./l1inf/l1inf_jacobian.ts";
export { l1InfDualNorm, l1InfNorm } from "./l1inf/norms.ts";
export {
  type L1InfProjection,
  type L1InfProjectionOptions,
  projectL1Inf,
} from "./l1inf/project_l1inf.ts";
export { proxL1Inf, proxL1InfDual } from "./l1inf/prox_l1inf.ts";
export { owlDualNorm, owlNorm, weightedSortedL1 } from "./owl/norms.ts";
export { owlJacobian } from "./owl/owl_jacobian.ts";
export { type OwlProjection, projectOwl } from "./owl/project_owl.ts";
export { type OwlRowsProjection, projectOwlRows } from "./owl/project_owl_rows.ts";
export { type OwlProx, proxOwl, proxOwlDual } from "./owl/prox_owl.ts";
export type { Floats, FloatsOf, Matrix, OutputOptions, ProjectionFacts, Vector } from "./types.ts";
export { bhWeights, oscarWeights, topKWeights } from "./weights.ts";
