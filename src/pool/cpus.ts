import { readFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    // Not Linux, or not this version of control groups.
    return "";
  }
}

/** The cores that this process may run on, as in "0-3,8". Node 24's own count has the quota in it, rounded down. */
function allowedCores(root: string): number {
  const spans = /^Cpus_allowed_list:\s*(\S+)$/m.exec(read(join(root, "proc/self/status")))?.[1].split(",");
  const sizes = spans?.map((span) => span.split("-").map(Number)).map(([first, last = first]) => last - first + 1);
  return sizes?.reduce((sum, size) => sum + size) ?? availableParallelism();
}

/** The CPUs that this process may use: a container's quota, rounded up, if that is fewer than its cores. */
export function usableCpus(root = "/", online: number = cpus().length || availableParallelism()): number {
  const groups = join(root, "sys/fs/cgroup");
  const own = (/^0::(.*)$/m.exec(read(join(root, "proc/self/cgroup")))?.[1] ?? "").split("/");
  // Version 2 gives "quota period" in each group from the root down to ours. Version 1 has a file for each.
  const limits = [
    ...own.map((_, depth) => read(join(groups, ...own.slice(0, depth + 1), "cpu.max"))),
    `${read(join(groups, "cpu/cpu.cfs_quota_us"))} ${read(join(groups, "cpu/cpu.cfs_period_us"))}`,
  ];
  const quotas = limits.map((limit) => limit.trim().split(/\s+/).map(Number)).map(([quota, period]) => quota / period);
  return Math.ceil(Math.min(online, allowedCores(root), ...quotas.filter((quota) => quota > 0)));
}
