# Bash completion for gdl. Options and a program's names come from gdl's own --help.

_gdl_offer() {
    local name
    for name; do
        [[ $name == "$current"* ]] && COMPREPLY+=("$name")
    done
}

_gdl_offer_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$1" -- "$current")
}

_gdl_offer_values() {
    case $subcommand$1 in
    explain--format) _gdl_offer text json dot c ;;
    *--format) _gdl_offer tsv csv jsonl excel table ;;
    *--technique) _gdl_offer auto bulk incremental delta dependency ;;
    *--backend) _gdl_offer auto quick native ;;
    *--disable) _gdl_offer all ;;
    *-I | *--include | *--checkpoint) _gdl_offer_files -d ;;
    *-n | *--ranks | *--checkpoint-every | *--top | *--memory | *--link-timeout | *--max-rounds) ;;
    *) _gdl_offer_files -f ;;
    esac
}

# The inputs and parameters, each with its "=".
_gdl_offer_bindings() {
    local names
    if [[ $subcommand == generate ]]; then
        names=$("$gdl" generate --help | grep -oE "^  $program .*|seed=|weights=" | grep -oE '\w+=')
    else
        names=$("$gdl" run --help -- "$program" 2>/dev/null </dev/null |
            sed -nE '/^outputs:/q; /^(inputs|parameters):/,$ s/^  ([a-z]\w*)[(:].*/\1=/p')
        _gdl_offer_files -f
    fi
    _gdl_offer $names
    [[ ${#COMPREPLY[@]} == 1 && $COMPREPLY == *= ]] && compopt +o filenames -o nospace 2>/dev/null
}

_gdl_takes_value() {
    [[ $1 == -?* && ! $1 =~ ^(-q|--quiet|-h|--help|--version|--no-header|-[^-].+)$ ]]
}

_gdl() {
    local gdl=${COMP_WORDS[0]} subcommand=${COMP_WORDS[1]} program= at
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    COMPREPLY=()
    # Bash makes "=" a word of its own.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    for ((at = 2; at < COMP_CWORD && ${#program} == 0; at++)); do
        if _gdl_takes_value "${COMP_WORDS[at]}"; then
            [[ ${COMP_WORDS[++at]} == = ]] && ((at++))
        elif [[ ${COMP_WORDS[at]} != -* ]]; then
            program=${COMP_WORDS[at]}
        fi
    done

    if ((COMP_CWORD == 1)); then
        _gdl_offer run check explain compile repl list generate --help --version
    elif _gdl_takes_value "$previous" || [[ ${COMP_WORDS[*]:COMP_CWORD-1:2} =~ (^| )=( |$) ]]; then
        _gdl_offer_values "$previous"
    elif [[ $current == -* ]]; then
        _gdl_offer $("$gdl" "$subcommand" --help 2>/dev/null |
            sed -nE '/^options:/,$ s/^ +(-., )?(--[a-z-]+).*/\2/p')
    elif [[ $subcommand == list ]]; then
        return
    elif [[ $program && $subcommand != check ]]; then
        _gdl_offer_bindings
    elif [[ $subcommand == generate ]]; then
        _gdl_offer rmat uniform grid
    else
        _gdl_offer $("$gdl" list | cut -d ' ' -f 1)
        _gdl_offer_files -f
    fi
    return 0
}

complete -F _gdl gdl
