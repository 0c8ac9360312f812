cases:
  - name: adds
    tool: math.add
    input: { a: 1, b: 2 }
    expect:
      result: { sum: 3 }
  - tool: math.add
    arguments: { a: 1 }
    expect:
      error: required property "b"
  - tool: flaky
    args: { works: true }
    expect:
      contains: [Fi, ne]
  - tool: flaky
    expect: { error: true }
  - name: a wrong sum fails
    tool: math.add
    input: { a: 1, b: 2 }
    expect:
      result: { sum: 4 }
  - name: a wrong text fails
    tool: purge
    expect: { contains: Kept }
