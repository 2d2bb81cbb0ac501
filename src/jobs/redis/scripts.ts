// What BullMQ lacks: limits in bytes, and writes that only the holder of a job's lock can make.

/** A worker that has been silent for this long has lost its jobs and ranges, once the next check has seen it. */
export const LOCK_MS = 4000;

/** Notes a job's size and retention, unless the jobs that have not ended are at a limit. It then has 10 s to arrive. */
export const ADMIT = `
local admitted, openInFormat1, lock = unpack(KEYS)
local id, sizeAndRetention, mostJobs, mostBytes = ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local entries, bytes = redis.call('HVALS', admitted), 0
for _, entry in ipairs(entries) do bytes = bytes + string.match(entry, '%d+') end
if #entries + redis.call('LLEN', openInFormat1) >= mostJobs or bytes >= mostBytes then return false end
redis.call('SET', lock, 'arriving', 'PX', 10000)
return redis.call('HSET', admitted, id, sizeAndRetention)`;

/** Takes the lock of a job that has not ended, wherever it is. BullMQ ends a job only for the holder of its lock. */
export const SEIZE = `
local lock, waiting, active = unpack(KEYS)
local id, token = unpack(ARGV)
if redis.call('LREM', waiting, 0, id) + redis.call('LREM', active, 0, id) == 0 then return false end
redis.call('LPUSH', active, id)
return redis.call('SET', lock, token, 'PX', ${LOCK_MS})`;

/** Takes a job that has ended or never arrived from those admitted, and gives the kept jobs that are now too many. */
export const RETIRE = `
local record, lock, journal, admitted, kept, keptBytes = unpack(KEYS)
local id, size, excess = ARGV[1], redis.call('HSTRLEN', record, 'returnvalue'), {}
local entry = redis.call('HGET', admitted, id)
if not entry or (size == 0 and redis.call('EXISTS', record, lock) > 0) then return excess end
redis.call('HDEL', admitted, id)
redis.call('DEL', journal)
if size == 0 then return excess end
local most = cjson.decode(string.match(entry, '{.*'))
redis.call('HDEL', record, 'data')
redis.call('PEXPIRE', record, most.ms)
local count, bytes = redis.call('RPUSH', kept, id .. ' ' .. size), redis.call('INCRBY', keptBytes, size)
while count > 1 and (count > most.count or bytes > most.bytes) do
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
