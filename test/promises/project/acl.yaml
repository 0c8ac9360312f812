default_effect: deny
rules:
  - description: Only math.twice calls another tool
    callers: ["math.twice"]
    targets: ["math.add"]
    effect: allow
    conditions: { max_call_depth: 2 }
  - callers: ["@system"]
    targets: ["*"]
    effect: allow
  - callers: ["*"]
    targets: ["who"]
    effect: deny
    conditions:
      identities: ["guest-*"]
  - callers: ["@external"]
    targets: ["$not", "math.*"]
    effect: allow
    conditions:
      $or: [{ roles: [editor] }, { identity_types: [service] }]
  - callers: ["@external"]
    targets: ["$or", "math.twice"]
    effect: allow
    conditions:
      $not: { roles: [intern] }
