# A toolpane.yaml with each form that a key and a value can have.
source: ./changed.ts
timeout: 120
format: raw
hosts: [anthropic]
yes: true
caller_role: editor
callerType: service
env: { REGION: eu }
header: { X-Team: notes }

call:
  caller: "00420"

list:
  tag: [safe, math]

check:
  host: [openai, anthropic]
  rules:
    default-null: "off"
    description-missing:
      math.add: error
      "*": "off"
