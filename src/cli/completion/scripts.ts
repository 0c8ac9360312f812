/**
 * Each script hands the line to `toolpane __complete`, and offers the lines that come back as they are: nothing in them
 * is expanded or run. With no answer the shell completes a file name. toolpane starts in `/` and is told the folder,
 * because Bun would load that folder's `bunfig.toml` and `.env` before any code of ours.
 */

import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import { commandWords } from "../grammar/command-table.ts";
import type { Invocation, Options } from "../grammar/flags.ts";
import { writeOut } from "../terminal/output.ts";

const HEADER = `# Completes toolpane's options, your tools and their flags, and the commands
# ${commandWords().join(" ")}`;

const BASH = `${HEADER}
# In ~/.bashrc: eval "$(toolpane completion bash)"
_toolpane() {
  local candidate folder=$PWD
  COMPREPLY=()
  local line=\${COMP_LINE-\${COMP_WORDS[*]}} word=\${2-\${COMP_WORDS[COMP_CWORD]}}
  local point=\${COMP_POINT-\${#line}}
  while IFS= read -r candidate; do
    COMPREPLY+=("$candidate")
  done < <(builtin cd / && toolpane __complete bash "$folder" "\${line:0:point}" "\${line:point}" "$word" 2>/dev/null)
  if [[ \${#COMPREPLY[@]} -eq 1 && \${COMPREPLY[0]} == *= ]]; then compopt -o nospace 2>/dev/null; fi
  return 0
}
complete -o default -F _toolpane toolpane
`;

const ZSH = `#compdef toolpane
${HEADER}
# In ~/.zshrc, after compinit: eval "$(toolpane completion zsh)"
_toolpane() {
  local folder=$PWD before="\${words[1,CURRENT-1]} $QIPREFIX$PREFIX" after=" \${words[CURRENT+1,-1]}"
  local -a found open
  found=(\${(f)"$(builtin cd -q / && toolpane __complete zsh "$folder" "$before" "$after" 2>/dev/null)"})
  if (( ! $#found )); then
    compset -P 1 '[^=/]##='
    _files
    return
  fi
  open=(\${(M)found:#[^:]##=(|:*)})
  found=(\${found:|open})
  _describe toolpane found -- open -S ''
}
if [[ $funcstack[1] == _toolpane ]]; then _toolpane "$@"; else compdef _toolpane toolpane; fi
`;

const FISH = `${HEADER}
# In ~/.config/fish/config.fish: toolpane completion fish | source
function __toolpane_complete
    set -l before (commandline --current-process --cut-at-cursor | string collect)
    set -l whole (commandline --current-process | string collect)
    set -l after (string sub --start (math (string length -- "$before") + 1) -- "$whole" | string collect)
    # fish has no subshell to change folder in.
    set -g __toolpane_found (/bin/sh -c 'cd / && exec toolpane "$@"' sh __complete fish "$PWD" "$before" "$after" 2>/dev/null)
    set -q __toolpane_found[1]
end
complete --command toolpane --erase
complete --command toolpane --condition __toolpane_complete --no-files --arguments '$__toolpane_found'
`;

/** On Windows anyone may write to the root of a drive, so toolpane starts in PowerShell's own folder. */
const POWERSHELL = `${HEADER}
# In $PROFILE: toolpane completion powershell | Out-String | Invoke-Expression
Register-ArgumentCompleter -Native -CommandName toolpane, toolpane.exe -ScriptBlock {
    param($word, $command, $cursor)
    $ErrorActionPreference = 'SilentlyContinue'
    $at = $cursor - $command.Extent.StartOffset
    $line = $command.Extent.Text.PadRight($at)
    $folder = $ExecutionContext.SessionState.Path.CurrentFileSystemLocation.ProviderPath
    $request = ($folder, $line.Substring(0, $at), $line.Substring($at)) -join [char]0
    $encoded = [Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes($request))
    Push-Location -LiteralPath $PSHOME
    try { $found = @(toolpane __complete powershell $encoded 2>$null) } finally { Pop-Location }
    foreach ($row in $found) {
        $text, $label, $tip = $row.Split(' ') | ForEach-Object { [Uri]::UnescapeDataString($_) }
        [Management.Automation.CompletionResult]::new($text, $label, 'ParameterValue', $tip)
    }
}
`;

export const SCRIPTS: ReadonlyMap<string, string> = new Map(
  Object.entries({ bash: BASH, zsh: ZSH, fish: FISH, powershell: POWERSHELL }),
);

export async function runCompletion({ operands: [shell = ""] }: Invocation<Options>): Promise<number> {
  const script = SCRIPTS.get(shell);
  if (!script) {
    const shells = [...SCRIPTS.keys()];
    throw new ToolpaneError(
      "usage",
      `SHELL must be one of ${shells.join(", ")}, not "${shell}".${didYouMean(shell, shells)}`,
    );
  }
  await writeOut(script);
  return 0;
}
