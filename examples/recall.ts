function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** For each vector, the `count` others that are nearest to it in angle. */
function neighbours(vectors: Float32Array[], count: number): Set<number>[] {
  const lengths = vectors.map((vector) => Math.sqrt(dot(vector, vector)));
  return vectors.map((vector, i) => {
    const cosines = vectors.map((other, j) => dot(vector, other) / lengths[j] || 0);
    const others = [...vectors.keys()].filter((j) => j !== i);
    return new Set(others.sort((a, b) => cosines[b] - cosines[a]).slice(0, count));
  });
}

/** The share of each vector's nearest neighbours that still are, after a change. */
export function recallAt(count: number, before: Float32Array[], after: Float32Array[]): number {
  const found = neighbours(after, count);
  const shared = neighbours(before, count).map((truth, i) => truth.intersection(found[i]).size);
  return shared.reduce((sum, size) => sum + size, 0) / (count * before.length);
}
