/** Thrown through a thread's work when nobody is waiting for it any more. */
export class Interrupted extends Error {}

let flag: Int32Array = new Int32Array(1);

/** Sets the shared flag that another thread raises to stop this one's current work. */
export function watchFlag(shared: Int32Array): void {
  flag = shared;
}

/** Called often by all long work. Killing a thread instead would lose its compiled kernels. */
export function checkpoint(): void {
  if (Atomics.load(flag, 0) !== 0) throw new Interrupted();
}
