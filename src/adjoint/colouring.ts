/** The places that a nudge changes, and by how much. */
export type Changes = ReadonlyMap<number, number>;

/** With fewer nudges than this, a trace for each is about as quick. */
const LEAST_COLOURED = 16;

/**
 * What each of `count` nudges changes, from about 2 log₂ count traces of many at once, where no place follows two of
 * them (Curtis, Powell and Reid, 1974). Each bit of the nudges' numbers splits them in halves, and the halves in which
 * a place changes spell out its nudge. It gives nothing if any place follows more than one.
 */
export function changesOfEach(
  count: number,
  changesOf: (members: readonly number[]) => Changes | undefined,
): Changes[] | undefined {
  const members = Array.from({ length: count }, (_, member) => member);
  const all = count >= LEAST_COLOURED && changesOf(members);
  if (!all) return undefined;
  const owners = new Map<number, number>();
  for (let bit = 1; bit < count; bit *= 2) {
    const [clear, set] = [0, bit].map((value) => changesOf(members.filter((member) => (member & bit) === value)));
    if (!clear || !set || clear.size + set.size !== all.size) return undefined;
    for (const [place, value] of all) {
      if ((set.get(place) ?? clear.get(place)) !== value) return undefined;
      if (set.has(place)) owners.set(place, (owners.get(place) ?? 0) | bit);
    }
  }
  const each = members.map(() => new Map<number, number>());
  for (const [place, value] of all) {
    const own = each[owners.get(place) ?? 0];
    if (!own) return undefined;
    own.set(place, value);
  }
  return each;
}
