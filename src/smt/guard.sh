# shellcheck shell=sh
# Kills its process group once its lifeline, a pipe that only our parent writes to, is closed.
# Arguments: the lifeline's descriptor, one for standard error, the memory limit in KiB, and a command to run, if any.
exec 2>"/dev/fd/$2" 3<"/dev/fd/$1" 4<&0
# shellcheck disable=SC3045 # dash, bash and BusyBox all have -d
[ -z "$3" ] || ulimit -d "$3" 2>/dev/null
shift 3
if [ $# -gt 0 ]; then "$@" <&4 3<&- 4<&- & fi
# These are meant for the others in the group.
trap '' HUP INT QUIT TERM ALRM USR1 USR2 XCPU PIPE
exec </dev/null >/dev/null 4<&-
# A line names a signal for the command, such as STOP.
while read -r signal <&3; do kill -s "$signal" "$!" 2>/dev/null; done
# The command is reaped before the rest of the group is killed, so that it leaves no zombie.
[ $# -eq 0 ] || kill -s KILL "$!" 2>/dev/null
wait 2>/dev/null
kill -s KILL -- "-$$"
