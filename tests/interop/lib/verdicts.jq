# Each verdict, and under it each failure and each kind of warning, so that failing for another cause shows.

def steady: gsub("127\\.0\\.0\\.1:[0-9]+"; "ADDRESS") | gsub("after only [0-9.]+ m?s"; "after only TIME");

.results | sort_by(.id)[]
| "\(.id) \(.verdict)",
  (.failures | map("  failure: \(.text | steady)") | unique[]),
  (.warnings | map("  warning: \(.rule // (.text | steady))") | unique[])
