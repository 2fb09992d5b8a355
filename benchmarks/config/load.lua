-- For wrk with one thread: sends each request with the next token of a file, and checks every answer's status.
-- A line of the file is a bearer token; a bound token, a space and its DPoP proof; or a cookie, which starts with "_".
-- Arguments: file, first byte, "again" or "once" (what to do at the file's end), status (2xx or 401), method, body.
local thread, file, again, lowest, highest, head, tail

function setup(only)
  thread = only
end

function init(args)
  file = assert(io.open(args[1]))
  file:seek("set", tonumber(args[2]))
  again = args[3] == "again"
  lowest = tonumber((args[4]:gsub("x", "0")))
  highest = tonumber((args[4]:gsub("x", "9")))
  local body = args[6] ~= "" and args[6] or nil
  local headers = { ["\1"] = "", ["Content-Type"] = body and "application/json" }
  head, tail = wrk.format(args[5], nil, headers, body):match("^(.*)\1: (.*)$")
  sent, wrong, lastWrong, ranOut = 0, 0, 0, 0
end

function request()
  local token = file:read("*l")
  if not token then
    ranOut = again and 0 or 1
    file:seek("set", 0)
    token = file:read("*l")
  end
  sent = sent + 1
  if token:byte() == 95 then
    return head .. "Cookie: " .. token .. tail
  end
  local space = token:find(" ", 1, true)
  if space then
    return head .. "Authorization: DPoP " .. token:sub(1, space - 1) .. "\r\nDPoP:" .. token:sub(space) .. tail
  end
  return head .. "Authorization: Bearer " .. token .. tail
end

function response(status)
  if status < lowest or status > highest then
    wrong, lastWrong = wrong + 1, status
  end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"answers":%d,"micros":%d,"p50":%d,"p99":%d,"sent":%d,"wrong":%d,"lastWrong":%d,"ranOut":%d,"broken":%d}',
    summary.requests, summary.duration, latency:percentile(50), latency:percentile(99),
    thread:get("sent"), thread:get("wrong"), thread:get("lastWrong"), thread:get("ranOut"),
    errors.connect + errors.read + errors.write + errors.timeout))
end
