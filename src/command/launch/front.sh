# The build puts this at the top of the program, inside a JavaScript comment, which no line here may
# close. Node resets or hides these things as it starts, so they are noted first; see inheritance.ts.
NICESLEEP_START="$(command -p grep SigIgn /proc/self/status 2>/dev/null) files: $(ulimit -S -n)"
for _nicesleep in /proc/$$/fd/[0-9]*; do
  if [ -e "$_nicesleep" ] && ! [ "$_nicesleep" -ef "$0" ]; then
    NICESLEEP_START="$NICESLEEP_START $_nicesleep"
  fi
done
export NICESLEEP_START
# The shell itself drops and adds variables. The originals go in pieces, as one may not be long.
_nicesleep=0
for _nicesleep_piece in $(command -p base64 -w 100000 /proc/$$/environ 2>/dev/null); do
  export "NICESLEEP_START_$_nicesleep=$_nicesleep_piece"
  _nicesleep=$((_nicesleep + 1))
done
exec node -- "$0" "$@"
