-- wrk's side of a run: counts the replies that are not real successes. With a chain of refresh tokens, each request uses
-- the token that an earlier reply gave. @N@ in the body becomes a counter, and @PICK@ a line of the chain.
-- wrk cannot see a request that is never answered. So when the time is up each connection goes quiet after its last reply, and the run
-- ends when all have. One that has not by the end of wrk's own, longer duration is hanging.
local ffi = require("ffi")
ffi.cdef([[
  typedef struct { long seconds; long nanos; } moment;
  int clock_gettime(int clock, moment *now);
  int getpid(void);
  int kill(int pid, int signal);
]])
local MONOTONIC, SIGINT = 1, 2
local moment = ffi.new("moment")
local threads = {}

local function now()
  ffi.C.clock_gettime(MONOTONIC, moment)
  return tonumber(moment.seconds) + tonumber(moment.nanos) / 1e9
end

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  body, expect, chain, bad, sent, first = args[1], args[2], {}, 0, 0, 1
  seconds, waiting = tonumber(args[4]), tonumber(args[5])
  deadline = now() + seconds
  wrk.method = "POST"
  for line in io.lines(args[3]) do table.insert(chain, line) end
  last = #chain
  picks = body:find("@PICK@", 1, true)
  rotates = last > 0 and not picks
  fixed = last == 0 and not body:find("@N@", 1, true) and wrk.format(nil, nil, nil, body)
end

function request()
  if now() > deadline then
    waiting = waiting - 1
    if waiting == 0 then ffi.C.kill(ffi.C.getpid(), SIGINT) end
    return ""
  end
  sent = sent + 1
  if fixed then return fixed end
  if picks then return wrk.format(nil, nil, nil, (body:gsub("@PICK@", chain[math.random(last)]))) end
  if not rotates then return wrk.format(nil, nil, nil, (body:gsub("@N@", os.time() % 100000 * 10000000 + sent))) end
  local token = chain[first] or "none-left"
  chain[first], first = nil, first + 1
  return wrk.format(nil, nil, nil, body .. token)
end

function response(status, headers, text)
  if status ~= 200 or not text:find(expect, 1, true) then
    bad, example = bad + 1, status .. " " .. text:sub(1, 300)
  elseif rotates then
    last = last + 1
    chain[last] = text:match('"refresh_token":"([^"]+)"')
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("bad") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format("RESULT %f %f %f %f %d %d %s", summary.requests / threads[1]:get("seconds"), latency:percentile(50) / 1000,
    latency:percentile(99) / 1000, latency.max / 1000, failed, threads[1]:get("waiting"), threads[1]:get("example") or ""))
end
