import { PREFIX } from "./connection.js";

// Each change to a job is one Lua script, so a process that dies cannot leave one half made.
// docs/jobs.md describes the keys and the record.

/** The version of the record. It goes up with any change that an older release would misread. */
export const FORMAT = "1";

/** A worker that has been silent for this long has lost its jobs. */
const LEASE_MS = 5000;

export const recordKey = (id: string): string => `${PREFIX}:job:${id}`;
export const journalKey = (id: string, plan: string): string => `${PREFIX}:journal:${id}:${plan}`;

const COMMON = `
local call = redis.call
local OPEN, KEPT, KEPT_BYTES, WORKERS = '${PREFIX}:open', '${PREFIX}:kept', '${PREFIX}:kept-bytes', '${PREFIX}:workers'
local function record(id) return '${recordKey("")}' .. id end
local function lease(id) return '${PREFIX}:lease:' .. id end
local function field(id, name) return call('HGET', record(id), name) end
local function journal(id) return '${PREFIX}:journal:' .. id .. ':' .. (field(id, 'plan') or '') end
local function now() local time = call('TIME') return time[1] * 1000 + math.floor(time[2] / 1000) end
`;

/** Ends a job, and drops the jobs that ended first until retention is within its bounds. */
const END = `
local function finish(id, status, ending)
  local retention = cjson.decode(field(id, 'retention'))
  call('DEL', lease(id), journal(id))
  call('HDEL', record(id), 'request', 'owner', 'plan', 'recipe')
  call('HSET', record(id), 'status', status, 'ending', ending)
  call('PEXPIRE', record(id), retention.ms)
  call('LREM', OPEN, 1, id)
  local count, bytes = call('RPUSH', KEPT, id .. ' ' .. #ending), call('INCRBY', KEPT_BYTES, #ending)
  while count > 1 and (count > retention.count or bytes > retention.bytes) do
    local oldest, size = string.match(call('LPOP', KEPT), '(%S+) (%d+)')
    call('DEL', record(oldest))
    count, bytes = count - 1, call('DECRBY', KEPT_BYTES, size)
  end
end
`;

/** Begins every script of a coordinator, which can change nothing once its job has ended or gone to another. */
const AS_OWNER = `${COMMON}
local id, owner = ARGV[1], ARGV[2]
if field(id, 'owner') ~= owner then return false end
`;

export const SUBMIT = `${COMMON}
local id, mostJobs, mostBytes = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local open, bytes = call('LRANGE', OPEN, 0, -1), 0
for _, other in ipairs(open) do bytes = bytes + call('HSTRLEN', record(other), 'request') end
if #open >= mostJobs or bytes >= mostBytes then return false end
call('HSET', record(id), 'format', '${FORMAT}', 'status', 'queued', unpack(ARGV, 4))
return call('RPUSH', OPEN, id)
`;

export const CANCEL = `${COMMON}${END}
local id, ending = unpack(ARGV)
if field(id, 'format') == '${FORMAT}' and not field(id, 'ending') then finish(id, 'cancelled', ending) end
`;

export const CENSUS = `${COMMON}
local open, running = call('LRANGE', OPEN, 0, -1), 0
for _, id in ipairs(open) do running = running + call('EXISTS', lease(id)) end
return { #open - running, running, call('ZCOUNT', WORKERS, now(), '+inf') }
`;

/** Says that a worker is alive, and lists all that are. */
export const ATTEND = `${COMMON}
call('ZADD', WORKERS, now() + ${LEASE_MS}, ARGV[1])
call('ZREMRANGEBYSCORE', WORKERS, 0, now())
return call('ZRANGE', WORKERS, 0, -1)
`;

/** Takes the oldest job that nobody holds. One in another format is left for a release that can read it. */
export const CLAIM = `${COMMON}
local owner = ARGV[1]
for _, id in ipairs(call('LRANGE', OPEN, 0, -1)) do
  if call('EXISTS', record(id)) == 0 then
    call('LREM', OPEN, 1, id)
  elseif field(id, 'format') == '${FORMAT}' and call('SET', lease(id), owner, 'NX', 'PX', ${LEASE_MS}) then
    call('HSET', record(id), 'status', 'running', 'owner', owner)
    return { id, field(id, 'request'), field(id, 'limits'), call('HINCRBY', record(id), 'attempts', 1) }
  end
end
`;

/** Progress is only ever moved forward: a job that was taken over passes through its old estimates again. */
export const RENEW = `${AS_OWNER}
local plan, progress = ARGV[3], ARGV[4]
if plan ~= '' and field(id, 'plan') ~= plan then return false end
local old, new = cjson.decode(field(id, 'progress')), cjson.decode(progress)
if new.paths > old.paths or new.fraction > old.fraction then
  call('HSET', record(id), 'progress', progress, 'attempts', 0)
end
return call('SET', lease(id), owner, 'PX', ${LEASE_MS})
`;

/** Gives the length of the plan's journal. The sums of any other plan are dropped. */
export const SHARE = `${AS_OWNER}
local plan, recipe = ARGV[3], ARGV[4]
if field(id, 'plan') ~= plan then
  call('DEL', journal(id))
  call('HSET', record(id), 'plan', plan, 'recipe', recipe)
end
return call('STRLEN', journal(id))
`;

/** Never leaves a gap, which Redis would fill with zeros. */
export const JOURNAL = `${AS_OWNER}
local plan, offset, slots = ARGV[3], ARGV[4], ARGV[5]
if field(id, 'plan') == plan and call('STRLEN', journal(id)) >= tonumber(offset) then
  call('SETRANGE', journal(id), offset, slots)
end
`;

export const FINISH = `${AS_OWNER}${END}
finish(id, ARGV[3], ARGV[4])
`;

export const HAND_OVER = `${AS_OWNER}
call('DEL', lease(id))
call('HDEL', record(id), 'owner', 'attempts')
`;
