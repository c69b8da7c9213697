#!/bin/sh
":" /*
# The head of dist/acfs.js: a script to the shell, and a comment to Node.
#
# Node forgets ignored signals, closes descriptors, raises limits and resets the terminal, so it cannot be the parent
# of a command that is to notice nothing. For `acfs run` it only prepares the runner, away from the command's files,
# and prints the lines by which this process becomes that runner. See host/run-handover.ts.
[ "${1-}" = run ] || exec node "$0" "$@"

# bash takes its options from the environment, if the user has exported them.
set +e
trap 'trap - INT; kill -s INT $$' INT
for acfs_attempt in 1 2 3 4 5; do
	{ acfs_said=$(ACFS_LAUNCHER=$$ exec node "$0" "$@" </dev/null 2>&1); } 2>/dev/null
	acfs_status=$?
	# A signal that has ended Node and not us is one that the user has ignored, as with nohup.
	case $acfs_status in 129 | 130 | 131 | 143) ;; *) break ;; esac
done

acfs_mark="#hand-over-$$"
case $acfs_status:$acfs_said in
0:*"$acfs_mark"*)
	acfs_warnings=${acfs_said%%"$acfs_mark"*}
	[ -z "$acfs_warnings" ] || printf %s "$acfs_warnings" >&2
	eval "${acfs_said#*"$acfs_mark"}"
	;;
0:*) printf '%s\n' "$acfs_said" ;;
*) printf '%s\n' "${acfs_said:-acfs: node ended with status $acfs_status}" >&2 ;;
esac
exit "$acfs_status"
*/;
