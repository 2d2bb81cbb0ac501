/** A value between nodes, as weights on consecutive nodes from `first`. */
export interface Stencil {
  readonly first: number;
  readonly weights: readonly number[];
}

const POINTS = [0, 1, 2, 3];

/** Lagrange's cubic, flat beyond the nodes. It keeps to one side of 1, where a time value has its kink. */
export function interpolation(nodes: readonly number[], at: number): Stencil {
  const [middle, last] = [nodes.indexOf(1), nodes.length - 1];
  const x = Math.min(Math.max(at, nodes[0]), nodes[last]);
  const [from, to] = x < 1 ? [0, middle] : [middle, last];
  const first = Math.min(Math.max(nodes.findIndex((node) => node >= x) - 2, from), to - 3);
  const weightOf = (i: number): number =>
    POINTS.reduce(
      (product, k) => (k === i ? product : (product * (x - nodes[first + k])) / (nodes[first + i] - nodes[first + k])),
      1,
    );
  return { first, weights: POINTS.map(weightOf) };
}

/**
 * The mean over each node's cell of a function that is linear between spots and flat beyond them, as a list of
 * weights. Values at the nodes alone would make prices ripple as the nodes slide past the spots.
 */
export class CellMeans {
  readonly node: Int32Array;
  readonly spot: Int32Array;
  readonly weight: Float64Array;
  length = 0;

  /** Lists the weights of the inner nodes, which are prices over this forward. */
  constructor(nodes: readonly number[], spots: readonly number[], forward: number) {
    const most = 2 * (nodes.length + 2 * spots.length);
    [this.node, this.spot, this.weight] = [new Int32Array(most), new Int32Array(most), new Float64Array(most)];
    for (let j = 1, next = 0; j < nodes.length - 1; j++) {
      const width = (forward * (nodes[j + 1] - nodes[j - 1])) / 2;
      const end = forward * nodes[j] + width / 2;
      let from = end - width;
      while (next > 0 && spots[next - 1] > from) next--;
      while (from < end) {
        while (next < spots.length && spots[next] <= from) next++;
        const to = next < spots.length ? Math.min(spots[next], end) : end;
        const share = (to - from) / width;
        if (next === 0 || next === spots.length) this.add(j, Math.max(next - 1, 0), share);
        else {
          const along = ((from + to) / 2 - spots[next - 1]) / (spots[next] - spots[next - 1]);
          this.add(j, next - 1, share * (1 - along));
          this.add(j, next, share * along);
        }
        from = to;
      }
    }
  }

  private add(node: number, spot: number, weight: number): void {
    this.node[this.length] = node;
    this.spot[this.length] = spot;
    this.weight[this.length++] = weight;
  }
}
