// What BullMQ lacks: limits in bytes, and writes that only the holder of a job's lock can make.

/** A worker that has been silent for this long has lost its jobs and ranges, once the next check has seen it. */
export const LOCK_MS = 4000;

/** Notes a job's size and the time, unless the jobs that have not ended are at a limit. */
export const ADMIT = `
local admitted, openInFormat1 = unpack(KEYS)
local id, size, mostJobs, mostBytes = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local entries, bytes = redis.call('HVALS', admitted), 0
for _, entry in ipairs(entries) do bytes = bytes + string.match(entry, '%d+') end
if #entries + redis.call('LLEN', openInFormat1) >= mostJobs or bytes >= mostBytes then return false end
return redis.call('HSET', admitted, id, size .. ' ' .. redis.call('TIME')[1])`;

/** Takes the lock of a job that has not ended, wherever it is. BullMQ ends a job only for the holder of its lock. */
export const SEIZE = `
local lock, waiting, active = unpack(KEYS)
local id, token = unpack(ARGV)
if redis.call('LREM', waiting, 0, id) + redis.call('LREM', active, 0, id) == 0 then return false end
redis.call('LPUSH', active, id)
return redis.call('SET', lock, token, 'PX', ${LOCK_MS})`;

/** Moves an ended job's bytes from those admitted to those kept, and gives the jobs that are now too many. */
export const RETIRE = `
local record, journal, admitted, kept, keptBytes = unpack(KEYS)
local id, ms, mostJobs, mostBytes = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
if redis.call('HDEL', admitted, id) == 0 then return {} end
local size, excess = redis.call('HSTRLEN', record, 'returnvalue'), {}
redis.call('DEL', journal)
redis.call('HDEL', record, 'data')
redis.call('PEXPIRE', record, ms)
local count, bytes = redis.call('RPUSH', kept, id .. ' ' .. size), redis.call('INCRBY', keptBytes, size)
while count > 1 and (count > mostJobs or bytes > mostBytes) do
  local oldest, itsSize = string.match(redis.call('LPOP', kept), '(%S+) (%d+)')
  table.insert(excess, oldest)
  count, bytes = count - 1, redis.call('DECRBY', keptBytes, itsSize)
end
return excess`;

/** Lists a worker for so many milliseconds, and gives all that are listed. With 0 it only shows that Redis writes. */
export const ROLL_CALL = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now)
return redis.call('ZRANGE', KEYS[1], 0, -1)`;

/** Runs one of the scripts below. It gives null, and writes nothing, once the job has ended or gone to another. */
export type Fenced = (script: string, ...values: (string | Buffer)[]) => Promise<number | null>;

/** Begins each script of a coordinator. A lock that lapsed in an outage is taken again if the job has not moved. */
const FENCE = `
local record, lock, active, journal = unpack(KEYS)
local id, token, attempt, value = unpack(ARGV)
if redis.call('EXISTS', lock) == 0 and redis.call('HGET', record, 'ats') == attempt and redis.call('LPOS', active, id)
then redis.call('SET', lock, token, 'PX', ${LOCK_MS}) end
if redis.call('GET', lock) ~= token then return false end`;

/** Progress only moves forward, as a successor passes through old estimates again. It clears the count of stalls. */
export const PROGRESS = `${FENCE}
local old = cjson.decode(redis.call('HGET', record, 'progress') or '{"paths":0,"fraction":0}')
local new = cjson.decode(value)
if new.paths > old.paths or new.fraction > old.fraction then redis.call('HSET', record, 'progress', value, 'stc', 0) end
return true`;

/** Drops the journal of any other release. */
export const OPEN_JOURNAL = `${FENCE}
if redis.call('HGET', journal, 'release') ~= value then redis.call('DEL', journal) end
return redis.call('HSET', journal, 'release', value)`;

/** A journal that has been shed is not started again. */
export const WRITE_JOURNAL = `${FENCE}
return redis.call('EXISTS', journal) == 1 and redis.call('HSET', journal, value, ARGV[5])`;
