// docs/jobs.md describes the keys and the record.

/** The version of the record. It goes up with any change that an older release would misread. */
export const FORMAT = "2";

export const PREFIX = "croupier";
/** With this name BullMQ keeps a job under the key that format 1 used, where every release looks for its format. */
export const JOB_QUEUE = "job";
/** Each release has a queue of its own, so no worker is ever offered a range that another release planned. */
export const rangeQueue = (release: string): string => `ranges-${release}`;

export const key = (...parts: string[]): string => [PREFIX, ...parts].join(":");
export const recordKey = (id: string): string => key(JOB_QUEUE, id);
export const lockKey = (id: string): string => key(JOB_QUEUE, id, "lock");
export const journalKey = (id: string): string => key("journal", id);

export const WAITING: string = key(JOB_QUEUE, "wait");
export const ACTIVE: string = key(JOB_QUEUE, "active");
export const ADMITTED: string = key("admitted");
export const HEADROOM: string = key("headroom");
