- tool: "math.add"
  input: {"a":20,"b":22}
  expect: {"result":{"sum":42}}
