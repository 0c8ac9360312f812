name: toolpane check
description: Check MCP tools for faults and breaking changes, with annotations and a job summary

inputs:
  args:
    description: The words after "toolpane check". Quotes group them, and nothing is expanded
    default: ""
  working-directory:
    description: The folder to run in, from the root of the workspace
    default: .

outputs:
  exit-code:
    description: The exit code of toolpane check, which is also that of the step
    value: ${{ steps.check.outputs.exit-code }}

# Every runner has bash. No expression stands in a script, so no input can become a command.
runs:
  using: composite
  steps:
    # Setting up Bun replaces the one that the job has, so one that will do is kept.
    - id: bun
      name: Look for Bun
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        if bun -e 'process.exitCode = Bun.semver.satisfies(Bun.version, require("./package.json").engines.bun) ? 0 : 1' 2>/dev/null
        then echo found=true >> "$GITHUB_OUTPUT"
        fi

    - if: steps.bun.outputs.found != 'true'
      uses: oven-sh/setup-bun@v2
      with:
        bun-version: 1.4.5

    - name: Install the dependencies of toolpane
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        bun install --production --frozen-lockfile --ignore-scripts

    # From the action's folder, so that Bun does not hand the project's .env on as if the job had set it.
    - id: check
      name: toolpane check
      shell: bash
      env:
        CHECK_ARGS: ${{ inputs.args }}
        CHECK_FOLDER: ${{ inputs.working-directory }}
      run: |
        cd "$GITHUB_ACTION_PATH"
        bun --no-env-file scripts/action.ts
