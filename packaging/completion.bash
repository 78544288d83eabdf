# shellcheck shell=bash
# Bash completion for isight-sim and isight-replay. Commands and options come from the program's own help.

_isight() {
    local program=$1 word=$2 previous=$3 choices=
    if [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *" -- "* ]]; then
        [ "$previous" != -- ] || mapfile -t COMPREPLY < <(compgen -c -- "$word")
        return 0
    elif [ "$COMP_CWORD" = 1 ]; then
        choices="--help --version $("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z0-9-]*\) .*/\1/p')"
    elif [[ $word == -* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(-., \)\?\(--[a-z0-9-]*\).*/\2/p')
    elif [ "$previous" = --mode ]; then
        choices="1 2 3 8 9 A B C D"
    elif [ "$previous" = --fps ]; then
        choices="3.75 7.5 15 30"
    elif [ "$previous" = --cycle-starts ]; then
        choices="all streaming none"
    elif [ "$previous" = --ignore ] && [ "${COMP_WORDS[1]}" = check ]; then
        choices=$("$program" rules --markdown | cut -s -d '`' -f 2)
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _isight isight-sim isight-replay
