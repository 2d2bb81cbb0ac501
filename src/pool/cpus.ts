import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    // Not Linux, or not this version of control groups.
    return "";
  }
}

/** The CPUs that this process may use. Node 20 counts the machine's, and ignores a container's quota. */
export function usableCpus(root = "/", cores: number = availableParallelism()): number {
  const groups = join(root, "sys/fs/cgroup");
  const own = (/^0::(.*)$/m.exec(read(join(root, "proc/self/cgroup")))?.[1] ?? "").split("/");
  // Version 2 gives "quota period" in each group from the root down to ours. Version 1 has a file for each.
  const limits = [
    ...own.map((_, depth) => read(join(groups, ...own.slice(0, depth + 1), "cpu.max"))),
    `${read(join(groups, "cpu/cpu.cfs_quota_us"))} ${read(join(groups, "cpu/cpu.cfs_period_us"))}`,
  ];
  const quotas = limits.map((limit) => limit.trim().split(/\s+/).map(Number)).map(([quota, period]) => quota / period);
  return Math.ceil(Math.min(cores, ...quotas.filter((quota) => quota > 0)));
}
