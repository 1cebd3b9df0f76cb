# shellcheck shell=bash
# Bash completion for srxdp. The words come from the program's own command table.

_srxdp() {
	local current=${COMP_WORDS[COMP_CWORD]} word

	COMPREPLY=()
	while read -r word; do
		case $word in
		'<file>')
			compopt -o filenames 2>/dev/null
			mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -f -- "$current")
			;;
		'<interface>')
			for word in "/sys/class/net/$current"*; do
				[[ ! -e $word ]] || COMPREPLY+=("${word##*/}")
			done
			;;
		*) COMPREPLY+=("$word") ;;
		esac
	done < <("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}

complete -F _srxdp srxdp
