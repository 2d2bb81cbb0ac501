/** Like `map`, with only so many under way at a time. A failure starts no more. */
export async function inTurns<Item, Result>(
  items: readonly Item[],
  most: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  async function lane(): Promise<void> {
    try {
      for (let index = next++; index < items.length; index = next++) results[index] = await work(items[index], index);
    } finally {
      next = items.length;
    }
  }
  await Promise.all(Array.from({ length: most }, lane));
  return results;
}

/** Starts work in the order given, with only so much under way at a time. */
export function limiter(most: number): <Done>(work: () => Promise<Done>) => Promise<Done> {
  const waiting: (() => void)[] = [];
  let free = most;
  return async (work) => {
    if (--free < 0) await new Promise<void>((resolve) => waiting.push(resolve));
    return work().finally(() => {
      free++;
      waiting.shift()?.();
    });
  };
}
