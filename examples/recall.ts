type Vector = Float32Array | Float16Array;

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** For each vector, the `count` others that are nearest to it in angle. */
function neighbours(given: Vector[], count: number): Set<number>[] {
  const vectors = given.map((vector) => new Float32Array(vector));
  const lengths = vectors.map((vector) => Math.sqrt(dot(vector, vector)));
  return vectors.map((vector, i) => {
    const cosines = vectors.map((other, j) => dot(vector, other) / lengths[j] || 0);
    const others = [...vectors.keys()].filter((j) => j !== i);
    return new Set(others.sort((a, b) => cosines[b] - cosines[a]).slice(0, count));
  });
}

/** Returns what finds the share of each vector's nearest neighbours that still are, after a change. */
export function recallAt(count: number, before: Vector[]): (after: Vector[]) => number {
  const truths = neighbours(before, count);
  return (after) => {
    const shared = neighbours(after, count).map((found, i) => found.intersection(truths[i]).size);
    return shared.reduce((sum, size) => sum + size, 0) / (count * before.length);
  };
}
