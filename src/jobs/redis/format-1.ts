import type { Connection } from "./connection.js";
import { ADMITTED, FORMAT, key, recordKey, WAITING } from "./keys.js";

// A job that ended in format 1 stays as it is. One that has not becomes a BullMQ job, under the same key.

export const OPEN_IN_FORMAT_1: string = key("open");
const leaseKey = (id: string): string => key("lease", id);

/** One step, so that no job is lost or doubled. The JSON is joined as text, since Lua would round its numbers. */
const MIGRATE = `
local record, lease, journal, open, admitted, waiting = unpack(KEYS)
local id, evenIfHeld = unpack(ARGV)
local format, status, request, limits, retention, attempts =
  unpack(redis.call('HMGET', record, 'format', 'status', 'request', 'limits', 'retention', 'attempts'))
if not format then redis.call('LREM', open, 1, id) end
if format ~= '1' or not request or (redis.call('EXISTS', lease) == 1 and evenIfHeld ~= 'true') then return end
redis.call('DEL', lease, journal)
redis.call('HDEL', record, 'status', 'request', 'limits', 'retention', 'owner', 'attempts', 'plan', 'spec')
redis.call('LREM', open, 1, id)
redis.call('HSET', record, 'format', '${FORMAT}', 'name', '${FORMAT}', 'opts', '{}', 'stc', attempts or 0,
  'timestamp', redis.call('TIME')[1] .. '000', 'data', '{"job":' .. request .. ',"limits":' .. limits .. '}')
if status == 'running' then redis.call('HSET', record, 'ats', 1) end
redis.call('HSET', admitted, id, #request .. ' ' .. retention)
redis.call('LPUSH', waiting, id)`;

/** Its journal is dropped, since another release wrote it. A worker of format 1 may first finish a job that it holds. */
export async function migrate(connection: Connection, id: string, evenIfHeld = false): Promise<void> {
  const plan = await connection.ask((redis) => redis.hget(recordKey(id), "plan"));
  const keys = [recordKey(id), leaseKey(id), key("journal", id, plan ?? ""), OPEN_IN_FORMAT_1, ADMITTED, WAITING];
  await connection.run(MIGRATE, keys, id, String(evenIfHeld));
}

/** Migrates the open jobs, oldest first, and gives the number that are left to their workers. */
export async function migrateAll(connection: Connection): Promise<number> {
  const open = await connection.ask((redis) => redis.lrange(OPEN_IN_FORMAT_1, 0, -1));
  for (const id of open) await migrate(connection, id);
  return open.length && connection.ask((redis) => redis.exists(open.map(leaseKey)));
}
