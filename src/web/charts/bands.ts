/** A place along one side of a heat map. */
export interface Place {
  readonly at: number;
  readonly label: string;
}

export interface Bands {
  readonly labels: string[];
  indexOf(place: Place): number;
}

/** Sorts places into at most so many bands of neighbours. If they are few enough, each has its own. */
export function banded(places: readonly Place[], most: number): Bands {
  const sorted = [...new Map(places.map((place) => [place.at, place])).values()].sort((a, b) => a.at - b.at);
  const size = Math.ceil(sorted.length / most);
  const indices = new Map(sorted.map(({ at }, i) => [at, Math.floor(i / size)]));
  const labels = Array.from({ length: Math.ceil(sorted.length / size) }, (_, band) => {
    const [first, ...rest] = sorted.slice(band * size, (band + 1) * size);
    return [first, ...rest.slice(-1)].map(({ label }) => label).join(" to ");
  });
  return { labels, indexOf: ({ at }) => indices.get(at) as number };
}
